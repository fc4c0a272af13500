package fakestripe

import (
	_ "embed"
	"errors"
	"html/template"
	"net/http"
	"slices"
)

//go:embed page.html
var pageSource string

var pageTemplate = template.Must(template.New("page").Parse(pageSource))

// A view is a hosted page as it stands. A visitor can do only what it has a button for.
type view struct {
	Title   string
	Facts   []string
	Buttons []button
	Links   []link
}

type button struct {
	Action, Label string
	press         func() error
}

type link struct{ Label, URL string }

func (v *view) say(fact string) { v.Facts = append(v.Facts, fact) }

func (v *view) offer(action, label string, press func() error) {
	v.Buttons = append(v.Buttons, button{action, label, press})
}

func (v *view) link(label, url string) {
	if url != "" {
		v.Links = append(v.Links, link{label, url})
	}
}

func (v *view) press(action string) error {
	i := slices.IndexFunc(v.Buttons, func(b button) bool { return b.Action == action })
	if i < 0 {
		return invalid(http.StatusConflict, "", "this page does not offer that")
	}
	return v.Buttons[i].press()
}

func (s *Server) routePages() {
	for pattern, build := range map[string]func(*account, string) (view, error){
		"/checkout/{id}": (*account).checkoutView,
		"/invoice/{id}":  (*account).invoiceView,
		"/portal/{id}":   (*account).portalView,
	} {
		serve := func(w http.ResponseWriter, r *http.Request) { s.servePage(w, r, build) }
		s.mux.HandleFunc("GET "+pattern, serve)
		s.mux.HandleFunc("POST "+pattern, serve)
	}
}

func (s *Server) servePage(w http.ResponseWriter, r *http.Request, build func(*account, string) (view, error)) {
	pressed, action := r.Method == http.MethodPost, r.PostFormValue("action")
	var v view
	err := s.do(func(a *account) (err error) {
		if v, err = build(a, r.PathValue("id")); err == nil && pressed {
			err = v.press(action)
		}
		return err
	})
	if err == nil && pressed {
		http.Redirect(w, r, r.URL.Path, http.StatusSeeOther)
		return
	}
	status := http.StatusOK
	if err != nil {
		status = http.StatusInternalServerError
		if refusal, ok := errors.AsType[*apiError](err); ok {
			status = refusal.status
		}
		if v.Title == "" {
			v.Title = http.StatusText(status)
		}
		v.say("Sorry: " + err.Error() + ".")
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	_ = pageTemplate.Execute(w, v)
}
