// Command keydoc rewrites the table of policy keys at the end of a page of the manual.
package main

import (
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/internal/keyvalue"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const marker = "<!-- make generate writes the rest of this page. -->\n"

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: keydoc PAGE")
	}
	page, err := os.ReadFile(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	prose, _, found := strings.Cut(string(page), marker)
	if !found {
		log.Fatalf("%s lacks the line %s", os.Args[1], marker)
	}
	if err := os.WriteFile(os.Args[1], []byte(prose+marker+table()), 0o644); err != nil {
		log.Fatal(err)
	}
}

func table() string {
	var t strings.Builder
	t.WriteString("\n| Key | Default | Values | Narrowest scope | Governs |\n|---|---|---|---|---|\n")
	for _, d := range policy.Definitions() {
		fmt.Fprintf(&t, "| `%s` | %s | %s | %s | %s |\n", d.Key, d.DefaultValue, values(d), d.Scopes[len(d.Scopes)-1], d.Description)
	}
	return t.String()
}

func values(d *allotv1.PolicyKeyDefinition) string {
	switch d.Type {
	case keyvalue.Integer:
		return keyvalue.Bounds(d)
	case keyvalue.Choice:
		return strings.Join(d.Choices, ", ")
	}
	return "a " + d.Type
}
