package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// A scope is a kind of object to which a setting or a rule can be narrowed.
type scope struct {
	name    string
	resolve parser
}

// scopeFlags has a flag for each scope, one of which may give a request its
// scope and scope_id.
type scopeFlags []scope

var (
	ruleScopes = scopeFlags{{"plan", planID}, {"org", orgID}}
	keyScopes  = scopeFlags{{"plan", planID}, {"org", orgID}, {"user", callerID}}
)

func (all scopeFlags) declare(cmd *cobra.Command, _ protoreflect.MessageDescriptor) {
	for _, scope := range all {
		cmd.Flags().String(scope.name, "", fmt.Sprintf("in the scope of this `%s`", strings.ToUpper(scope.name)))
	}
}

func (all scopeFlags) fill(s *session, req protoreflect.Message) error {
	name, id, err := all.chosen(s)
	if name != "" {
		assign(req, "scope", name)
		assign(req, "scope_id", id)
	}
	return err
}

// chosen returns the scope whose flag is given, and its object's ID, or neither.
func (all scopeFlags) chosen(s *session) (name, id string, err error) {
	for _, scope := range all {
		found, err := s.flagID(scope.name, scope.resolve)
		switch {
		case err != nil:
			return "", "", err
		case found == "":
			continue
		case name != "":
			return "", "", fmt.Errorf("there can be only one scope; give --%s or --%s, not both", name, scope.name)
		}
		name, id = scope.name, found
	}
	return name, id, nil
}

// idIn returns the ID of an object in a scope that is given in words. The global scope has no object.
func (all scopeFlags) idIn(s *session, name, object string) (string, error) {
	i := slices.IndexFunc(all, func(c scope) bool { return c.name == name })
	switch global := cmp.Or(name, "global") == "global"; {
	case global && object == "":
		return "", nil
	case global:
		return "", errors.New("the global scope takes no scope ID; name another scope, or leave the ID out")
	case i < 0:
		return "", fmt.Errorf("%q is no scope; give one of global, %s", name, strings.Join(mapped(all, func(c scope) string { return c.name }), ", "))
	}
	id, err := all[i].resolve(s, object)
	if err != nil {
		return "", err
	}
	return id.(string), nil
}
