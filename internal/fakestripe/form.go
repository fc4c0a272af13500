package fakestripe

import (
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"
)

// A form is an API request. Its parameters keep Stripe's flat names, such as items[0][price].
type form struct {
	url.Values
	path string
	// id is the one in the path, if there is one.
	id string
}

// need refuses a form that lacks any of the names.
func (f form) need(names ...string) error {
	for _, name := range names {
		if f.Get(name) == "" {
			return refuse("parameter_missing", "%s is required", name)
		}
	}
	return nil
}

// allows says whether a value passes the list filter of that name.
func (f form) allows(name, value string) bool { return !f.Has(name) || f.Get(name) == value }

func (f form) number(name string, otherwise int64) (int64, error) {
	if !f.Has(name) {
		return otherwise, nil
	}
	n, err := strconv.ParseInt(f.Get(name), 10, 64)
	if err != nil || n < 0 {
		return 0, refuse("parameter_invalid_integer", "%s must be a whole number, and not negative", name)
	}
	return n, nil
}

// array reads name[0], name[1] and so on, and name[].
func (f form) array(name string) []string {
	var values []string
	for i := 0; f.Has(index(name, i)); i++ {
		values = append(values, f.Get(index(name, i)))
	}
	return append(values, f.Values[name+"[]"]...)
}

// dictionary reads every name[KEY].
func (f form) dictionary(name string) map[string]string {
	entries := map[string]string{}
	for full := range f.Values {
		if key, ok := strings.CutPrefix(full, name+"["); ok {
			entries[strings.TrimSuffix(key, "]")] = f.Get(full)
		}
	}
	return entries
}

// elements returns the names of an array's objects: name[0], name[1] and so on.
func (f form) elements(name string) []string {
	var names []string
	for i := 0; len(f.dictionary(index(name, i))) > 0; i++ {
		names = append(names, index(name, i))
	}
	return names
}

func index(name string, i int) string { return name + "[" + strconv.Itoa(i) + "]" }

// An apiError is Stripe's error object, with its HTTP status.
type apiError struct {
	status  int
	Type    string `json:"type"`
	Code    string `json:"code,omitempty"`
	Message string `json:"message"`
}

func (e *apiError) Error() string { return e.Message }

func invalid(status int, code, format string, args ...any) error {
	return &apiError{status: status, Type: "invalid_request_error", Code: code, Message: fmt.Sprintf(format, args...)}
}

func refuse(code, format string, args ...any) error {
	return invalid(http.StatusBadRequest, code, format, args...)
}

func missing(status int, id string) error {
	return invalid(status, "resource_missing", "the fake Stripe has no such object as %q", id)
}
