package aimodel

import (
	"net/url"
	"strconv"
	"strings"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
)

// checkURL refuses a base_url, if there is one, to which a path can't be added. No error repeats it, as it may hold a key.
func checkURL(raw string) error {
	if raw == "" {
		return nil
	}
	u, err := url.Parse(raw)
	switch {
	case err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" || !isPort(u.Port()) || strings.Contains(raw, " "):
		return fault.Invalid("base_url", "must be an http or https URL with no spaces, such as https://example.com/v1")
	case u.User != nil || strings.ContainsAny(raw, "?#"):
		return fault.Invalid("base_url", "must have no user name, password, query or fragment. Give a key as %s", keyField)
	}
	return nil
}

func isPort(text string) bool {
	port, err := strconv.ParseUint(text, 10, 16)
	return text == "" || err == nil && port > 0
}

// checkTenantURL also refuses one that the egress guard would.
func (s *Service) checkTenantURL(raw string) error {
	if err := checkURL(raw); err != nil || raw == "" {
		return err
	}
	if err := s.guard.CheckURL(raw); err != nil {
		return fault.Invalid("base_url", "%v", err)
	}
	return nil
}
