// Command apidoc writes the OpenAPI document of the RPCs, and the AsyncAPI document and the table of the events.
package main

//go:generate go run . ../../..

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
	"google.golang.org/protobuf/types/descriptorpb"

	"github.com/allot-cloud/allot/controlplane/internal/webhook"
)

const (
	apiVersion = "v1"
	marker     = "<!-- make generate writes the rest of this page. -->\n"
)

type object = map[string]any

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: apidoc REPOSITORY")
	}
	if err := generate(os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

func generate(root string) error {
	sources, err := compile(root)
	if err != nil {
		return err
	}
	rpcs, err := openAPI(sources)
	if err != nil {
		return err
	}
	events, err := asyncAPI(sources)
	if err != nil {
		return err
	}
	return errors.Join(
		writeJSON(filepath.Join(root, "docs/reference/openapi.json"), rpcs),
		writeJSON(filepath.Join(root, "docs/reference/asyncapi.json"), events),
		writeTable(filepath.Join(root, "docs/webhooks.md")),
	)
}

// sources are the descriptors with their comments, which the generated Go leaves out.
type sources struct{ *protoregistry.Files }

func compile(root string) (sources, error) {
	buf := exec.Command("buf", "build", "--as-file-descriptor-set", "--output", "-")
	buf.Dir, buf.Stderr = root, os.Stderr
	image, err := buf.Output()
	if err != nil {
		return sources{}, fmt.Errorf("compile the protos; make generate brings buf: %w", err)
	}
	set := new(descriptorpb.FileDescriptorSet)
	if err := proto.Unmarshal(image, set); err != nil {
		return sources{}, err
	}
	files, err := protodesc.NewFiles(set)
	return sources{files}, err
}

// comment returns what stands above a declaration, as one line.
func (s sources) comment(d protoreflect.Descriptor) string {
	source, err := s.FindDescriptorByName(d.FullName())
	if err != nil {
		return ""
	}
	return strings.Join(strings.Fields(source.ParentFile().SourceLocations().ByDescriptor(source).LeadingComments), " ")
}

func writeJSON(path string, document object) error {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", " ")
	if err := errors.Join(encoder.Encode(document), os.MkdirAll(filepath.Dir(path), 0o755)); err != nil {
		return err
	}
	return os.WriteFile(path, text.Bytes(), 0o644)
}

func writeTable(path string) error {
	page, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	prose, _, found := bytes.Cut(page, []byte(marker))
	if !found {
		return fmt.Errorf("%s lacks the line %s", path, marker)
	}
	page = fmt.Appendf(prose, "%s\n| Type | Data | When |\n|---|---|---|\n", marker)
	for _, t := range webhook.Catalogue() {
		page = fmt.Appendf(page, "| `%s` | %s | %s |\n", t.Type, protoreflect.FullName(t.Data).Name(), describe(t))
	}
	return os.WriteFile(path, page, 0o644)
}
