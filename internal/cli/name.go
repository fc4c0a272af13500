package cli

import (
	"fmt"
	"regexp"
	"strings"
)

// A noun is a kind of object that commands take by name or by ID.
type noun struct {
	name   string // as in a sentence
	prefix string // of its IDs
	list   string // the command that lists them
}

var idSuffix = regexp.MustCompile(`^[0-9A-Za-z]{26}$`)

// isID looks at the whole shape, since a name may start with the prefix too.
func (n noun) isID(text string) bool {
	suffix, ok := strings.CutPrefix(text, n.prefix+"_")
	return ok && idSuffix.MatchString(suffix)
}

type identified interface{ GetId() string }

// idOf makes the parser that turns a name into an ID. find returns the objects
// that have the name.
func idOf[T identified](n noun, find func(s *session, name string) ([]T, error)) parser {
	return func(s *session, text string) (any, error) {
		if n.isID(text) {
			return text, nil
		}
		if text == "" {
			return nil, n.emptyName()
		}
		found, err := find(s, text)
		if err != nil {
			return nil, err
		}
		return n.only(text, mapped(found, T.GetId))
	}
}

// idInOrg is [idOf] for a name that many orgs share, so that it is looked up in one alone.
func idInOrg[T identified](n noun, find func(s *session, org, name string) ([]T, error)) parser {
	return idOf(n, func(s *session, name string) ([]T, error) {
		org, err := scopeOrg(s)
		if err != nil {
			return nil, err
		}
		return find(s, org, name)
	})
}

// idInAnyOrg is [idOf] for a name that --org may narrow to one org. Without that flag, find is given "".
func idInAnyOrg[T identified](n noun, find func(s *session, org, name string) ([]T, error)) parser {
	return idOf(n, func(s *session, name string) ([]T, error) {
		org, err := s.flagID("org", orgID)
		if err != nil {
			return nil, err
		}
		return find(s, org, name)
	})
}

// filled is the parser that takes any text but none.
func (n noun) filled(_ *session, text string) (any, error) {
	if text == "" {
		return nil, n.emptyName()
	}
	return text, nil
}

// codeOf makes the parser for a field that takes a code, so that it takes an ID too.
func codeOf(n noun, get func(s *session, id string) (string, error)) parser {
	return func(s *session, text string) (any, error) {
		if n.isID(text) {
			return get(s, text)
		}
		if text == "" {
			return nil, n.emptyName()
		}
		return text, nil
	}
}

// emptyName is what an unset variable in a script gives. To a List RPC that would
// be no filter, and match anything.
func (n noun) emptyName() error {
	return fmt.Errorf("the name of the %s is empty; give its name or its ID", n.name)
}

// only returns the one ID that a name stands for.
func (n noun) only(name string, ids []string) (string, error) {
	switch len(ids) {
	case 0:
		return "", fmt.Errorf("there is no %s %q; see %s", n.name, name, n.list)
	case 1:
		return ids[0], nil
	}
	return "", fmt.Errorf("more than one %s is named %q; give one of their IDs: %s", n.name, name, strings.Join(ids, ", "))
}
