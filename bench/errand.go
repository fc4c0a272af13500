package main

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/pquerna/otp/totp"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"

	"github.com/allot-cloud/allot/internal/sshhost"
)

//go:embed errands.txt
var errandsText string

var sshKey = sshhost.NewKey().Public

// An errand is a few calls that go together, as errands.txt describes.
type errand []step

type step struct {
	caller, name, body string
	method             protoreflect.MethodDescriptor
}

// apiMethods returns every RPC, by its name.
func apiMethods() map[string]protoreflect.MethodDescriptor {
	methods := map[string]protoreflect.MethodDescriptor{}
	protoregistry.GlobalFiles.RangeFilesByPackage("allot.v1", func(file protoreflect.FileDescriptor) bool {
		for s := range file.Services().Len() {
			list := file.Services().Get(s).Methods()
			for m := range list.Len() {
				methods[string(list.Get(m).Name())] = list.Get(m)
			}
		}
		return true
	})
	return methods
}

// parseErrands also returns the RPCs that the text leaves out on purpose.
func parseErrands(text string) (errands []errand, leftOut []string, _ error) {
	methods := apiMethods()
	for paragraph := range strings.SplitSeq(text, "\n\n") {
		var e errand
		for line := range strings.Lines(paragraph) {
			caller, rest, _ := strings.Cut(strings.TrimSpace(line), " ")
			name, body, _ := strings.Cut(rest, " ")
			rpc, _, _ := strings.Cut(name, "/")
			switch {
			case caller == "#":
			case caller == "without":
				leftOut = append(leftOut, strings.Fields(rest)...)
			case methods[rpc] == nil:
				return nil, nil, fmt.Errorf("no RPC is named in the errand's line %q", line)
			default:
				e = append(e, step{caller, name, body, methods[rpc]})
			}
		}
		if e != nil {
			errands = append(errands, e)
		}
	}
	return errands, leftOut, nil
}

// run goes through an errand once, for the next org, and adds each step's time to times.
func (d *deployment) run(ctx context.Context, e errand, times [][]time.Duration) error {
	d.laps++
	org := d.activeOrg(d.laps)
	known := map[string]string{
		"admin": d.adminToken(), "owner": d.owners[org], "anyone": "",
		"n": strconv.Itoa(org), "new": "new-" + strconv.Itoa(d.laps), "password": password, "sshKey": sshKey,
	}
	for _, kind := range []string{"org", "user", "alloc", "node", "sa", "proj", "note", "dec"} {
		known[kind] = seeded(kind, org)
	}
	for i, s := range e {
		body := os.Expand(s.body, func(name string) string { return known[name] })
		began := time.Now()
		reply, err := d.call(ctx, s.method, known[s.caller], body)
		if err != nil {
			return fmt.Errorf("%s %s: %w", s.name, body, err)
		}
		times[i] = append(times[i], time.Since(began))
		if err := learn(known, reply); err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
	}
	return nil
}

// learn notes each text in a reply under its path, such as project.id.
func learn(known map[string]string, reply []byte) error {
	var visit func(path string, value any)
	visit = func(path string, value any) {
		switch value := value.(type) {
		case string:
			known[path[1:]] = value
		case map[string]any:
			for name, inner := range value {
				visit(path+"."+name, inner)
			}
		case []any:
			for i, inner := range value[:min(len(value), 2)] {
				visit(path+"."+strconv.Itoa(i), inner)
			}
		}
	}
	var decoded any
	err := json.Unmarshal(reply, &decoded)
	if visit("", decoded); err == nil && known["totp.secret"] != "" {
		known["totp.code"], err = totp.GenerateCode(known["totp.secret"], time.Now())
	}
	return err
}

var errUnavailable = errors.New("unavailable")

// call makes any RPC in JSON. Of a stream it returns the closing message alone.
func (d *deployment) call(ctx context.Context, method protoreflect.MethodDescriptor, token, body string) ([]byte, error) {
	const prefixBytes = 5
	contentType := "application/json"
	if method.IsStreamingServer() {
		contentType, body = "application/connect+json", string(binary.BigEndian.AppendUint32([]byte{0}, uint32(len(body))))+body
	}
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, fmt.Sprintf("%s/%s/%s", d.endpoint, method.Parent().FullName(), method.Name()), strings.NewReader(body))
	if err != nil {
		return nil, err
	}
	req.Header = http.Header{"Content-Type": {contentType}, "Accept-Encoding": {"identity"}, "Authorization": {"Bearer " + token}}
	resp, err := d.web.Do(req)
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	reply, err := io.ReadAll(resp.Body)
	switch {
	case err != nil:
		return nil, err
	case resp.StatusCode == http.StatusServiceUnavailable:
		return nil, fmt.Errorf("%w: %s", errUnavailable, reply)
	case resp.StatusCode != http.StatusOK:
		return nil, fmt.Errorf("%s: %s", resp.Status, reply)
	case !method.IsStreamingServer():
		return reply, nil
	}
	var last []byte
	for rest := reply; len(rest) > 0; rest = rest[prefixBytes+len(last):] {
		last = rest[prefixBytes:][:binary.BigEndian.Uint32(rest[1:])]
	}
	if bytes.Contains(last, []byte(`"error"`)) {
		return nil, errors.New(string(last))
	}
	return last, nil
}
