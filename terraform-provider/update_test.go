package provider_test

import (
	"fmt"
	"net/http"
	"path"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
)

func TestNoUpdateOverwritesAChangeMadeSinceThePlan(t *testing.T) {
	p := newPlatform(t)
	p.configure(sample.asFull).run("apply")
	p.configure(sample.asEdited).run("plan", "-out=saved")
	p.tamper()

	output := p.ws.fail("apply", "saved")
	refused := 0
	for _, s := range p.samples {
		if s.binary {
			assert.Empty(t, errorOf(output, s.address), "the same change, made twice, overwrites nothing")
			continue
		}
		refused++
		says(t, errorOf(output, s.address), s.edited()+" was changed in Allot", "Plan again", "Reason: CHANGED_MEANWHILE")
	}
	says(t, p.ws.run("apply"), fmt.Sprintf("0 added, %d changed, 0 destroyed", refused))
}

func TestEveryUpdateSendsOnlyWhatChanged(t *testing.T) {
	p := newPlatform(t)
	p.configure(sample.asFull).run("apply")

	var sent sync.Map
	p.proxy.divert(anyMethod, func(rw http.ResponseWriter, r *http.Request) {
		if method := path.Base(r.URL.Path); strings.HasPrefix(method, "Update") {
			sent.Store(strings.ToLower(method), peek(t, r))
		}
		p.proxy.forward.ServeHTTP(rw, r)
	})
	// The other arguments are spelled otherwise, which is no change. Without a refresh, what is expected is the create's reply.
	p.configure(func(s sample) string { return block(s.address, s.respelled.with(s.edit)) }).run("apply", "-refresh=false")

	for _, s := range p.samples {
		method := "update" + strings.ReplaceAll(strings.TrimPrefix(s.typeName, "allot_"), "_", "")
		body, ok := sent.Load(method)
		require.True(t, ok, "%s made no update", s.address)
		// A reason is the audit log's, and comes with each change.
		fields := slices.DeleteFunc(fieldsOf(t, method+"request", body.([]byte)), func(name string) bool { return name == "reason" })
		assert.ElementsMatch(t, []string{"id", "expected", s.edited()}, fields, s.address)
	}
}

// fieldsOf returns the fields that a request sets or clears. Its type's name may be in any case.
func fieldsOf(t *testing.T, typeName string, wire []byte) (names []string) {
	t.Helper()
	var req protoreflect.Message
	protoregistry.GlobalTypes.RangeMessages(func(m protoreflect.MessageType) bool {
		if strings.EqualFold(string(m.Descriptor().FullName()), "allot.v1."+typeName) {
			req = m.New()
		}
		return req == nil
	})
	require.NotNil(t, req, typeName)
	require.NoError(t, proto.Unmarshal(wire, req.Interface()))
	for field, value := range req.Range {
		if field.Name() != "clear" {
			names = append(names, string(field.Name()))
			continue
		}
		for i := range value.List().Len() {
			names = append(names, value.List().Get(i).String())
		}
	}
	return names
}
