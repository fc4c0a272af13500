package egress

import (
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var loopback = []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")}

func TestOnlyPublicAddressesPass(t *testing.T) {
	guard := New(nil)
	for text := range strings.FieldsSeq(`
		0.0.0.0 0.1.2.3 10.0.0.1 100.64.0.0 100.127.255.255 127.0.0.1 127.255.0.1 168.63.129.16 169.254.169.254
		172.16.0.0 172.31.255.255 192.0.0.192 192.0.2.1 192.168.1.1 198.19.0.1 203.0.113.9 224.0.0.1 240.0.0.1 255.255.255.255
		:: ::1 ::127.0.0.1 ::ffff:127.0.0.1 ::ffff:10.0.0.1 64:ff9b::10.0.0.1 64:ff9b:1::1 100::1 2001::1 2001:db8::1
		2001:db8::1%eth0 2002:7f00:1:: fc00::1 fd00:ec2::254 fe80::1 fe80::1%eth0 fec0::1 ff02::1`) {
		assert.Equal(t, errNotPublic, guard.checkAddr(netip.MustParseAddr(text), true), text)
	}
	for text := range strings.FieldsSeq(`
		1.1.1.1 9.255.255.255 100.63.255.255 100.128.0.0 172.15.255.255 172.32.0.0 223.255.255.255
		::ffff:1.1.1.1 64:ff9b::1.1.1.1 2001:200::1 2606:4700::1111`) {
		assert.NoError(t, guard.checkAddr(netip.MustParseAddr(text), true), text)
		assert.Equal(t, errPlain, guard.checkAddr(netip.MustParseAddr(text), false), text)
	}
}

func TestAnAllowedRangeAdmitsItselfAlone(t *testing.T) {
	guard := New([]netip.Prefix{netip.MustParsePrefix("10.1.0.0/16")})
	for text, want := range map[string]error{"10.1.2.3": nil, "::ffff:10.1.2.3": nil, "10.2.0.1": errNotPublic, "1.1.1.1": errPlain} {
		assert.Equal(t, want, guard.checkAddr(netip.MustParseAddr(text), false), text)
	}
}

func TestAURLIsCheckedByItsForm(t *testing.T) {
	for raw, want := range map[string]error{
		"https://example.com":           nil,
		"https://example.com:8443/a?b":  nil,
		"":                              errForm,
		"example.com":                   errForm,
		"https://":                      errForm,
		"https:example.com":             errForm,
		"https://example.com:0":         errForm,
		"https://example.com:65536":     errForm,
		"file:///etc/hosts":             errForm,
		"https://ada:pw@example.com":    errExtras,
		"https://example.com/#":         errExtras,
		"http://example.com":            errPlain,
		"https://127.0.0.1":             errNotPublic,
		"https://[::ffff:10.0.0.1]:444": errNotPublic,
	} {
		assert.Equal(t, want, New(nil).CheckURL(raw), raw)
	}
	assert.NoError(t, New(loopback).CheckURL("http://127.0.0.1:8080"))
	assert.NoError(t, New(loopback).CheckURL("http://gitlab.internal"), "it may resolve into the allowed range")
}

func TestTheClientChecksWhatANameResolvesToAndFollowsNoRedirect(t *testing.T) {
	var requests atomic.Int64
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		http.Redirect(w, r, "/elsewhere", http.StatusFound)
	}))
	defer server.Close()
	get := func(guard *Guard, url string) (int, error) {
		resp, err := guard.Client().Get(url)
		if err != nil {
			return 0, err
		}
		return resp.StatusCode, resp.Body.Close()
	}

	byName := strings.Replace(server.URL, "127.0.0.1", "localhost", 1)
	for _, url := range []string{server.URL, byName, strings.Replace(byName, "http", "https", 1)} {
		_, err := get(New(nil), url)
		assert.ErrorIs(t, err, errNotPublic, url)
	}
	assert.Zero(t, requests.Load())

	status, err := get(New(loopback), byName)
	require.NoError(t, err)
	assert.Equal(t, http.StatusFound, status)
	assert.EqualValues(t, 1, requests.Load())
}
