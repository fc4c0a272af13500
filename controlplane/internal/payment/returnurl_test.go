package payment

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/allot-cloud/allot/controlplane/internal/rpc"
)

func TestAPayerReturnsToTheSiteThatTheyCameByOnlyWhereThatIsSafe(t *testing.T) {
	const public = "https://allot.example.edu"
	for _, c := range []struct {
		publicURL, site, page string
		taken                 bool
	}{
		{"", "http://allot.lan", "http://allot.lan/billing", true},
		{"", "http://allot.lan", "https://allot.lan/billing", true},
		{"", "https://allot.lan", "http://allot.lan/billing", false},
		{"", "http://allot.lan", "http://other.lan/billing", false},
		{public, "http://localhost:8080", "http://localhost:8080/billing", true},
		{public, "http://localhost:8080", "http://localhost:9090/billing", false},
		{public, "http://claimed.example.com", "http://claimed.example.com/billing", false},
	} {
		s := Service{Config: Config{PublicURL: c.publicURL}}
		_, err := s.ReturnURL(rpc.WithCall(t.Context(), &rpc.Call{Site: c.site}), c.page)
		assert.Equal(t, c.taken, err == nil, "%+v", c)
	}
}
