package api

import (
	"context"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"html/template"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/tocsin/tocsin/internal/link"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/page"
)

var (
	//go:embed answer.html
	answerHTML string
	//go:embed answer.css
	answerCSS string

	answerTemplate = template.Must(template.New("answer").Parse(answerHTML))
	styleDigest    = sha256.Sum256([]byte(answerCSS))
	answerPolicy   = "default-src 'none'; style-src 'sha256-" + base64.StdEncoding.EncodeToString(styleDigest[:]) +
		"'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
)

// answerPage is what a person sees on opening or submitting a link.
type answerPage struct {
	Style   template.CSS
	Heading string
	Button  string // empty if there is nothing to do
	Accept  bool
	About   *page.Message
}

// Answer is the result of a POST to an answer link.
type Answer struct {
	SubjectID  string       `json:"subject_id"`
	Answer     page.Outcome `json:"answer"`
	State      string       `json:"state"`
	AcceptedBy string       `json:"accepted_by"`
	Text       string       `json:"text"`
}

func (a *server) linkRoutes(mux *http.ServeMux) {
	const path = link.Path + "{link}"
	mux.HandleFunc("GET "+path, a.showLink)
	mux.HandleFunc("POST "+path, a.followLink)
	a.huma.OpenAPI().AddOperation(&huma.Operation{
		Method: http.MethodPost, Path: path, OperationID: "answer", Summary: "Answer through a link from a webhook",
		Description: "Needs no body or token. A GET changes nothing and shows a page with a button.",
		Parameters:  []*huma.Param{{Name: "link", In: "path", Required: true, Schema: &huma.Schema{Type: "string"}}},
		Responses: map[string]*huma.Response{
			"200": {Description: "The answer stands, also when repeated"},
			"404": {Description: "Not a link of this server"},
			"409": {Description: "Too late"},
			"410": {Description: "Expired"},
		},
	})
}

// showLink changes nothing, because mail scanners follow links.
func (a *server) showLink(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithTimeout(r.Context(), requestTimeout)
	defer cancel()
	q, err := a.service.Question(ctx, r.PathValue("link"))
	if err != nil {
		p := a.problem(err)
		a.render(w, p.Status, answerPage{Heading: p.Detail})
		return
	}
	p := answerPage{Heading: q.Moot, About: &q.Message}
	if q.Moot == "" {
		p.Accept = q.Accept
		p.Heading, p.Button = prompt(q.Message, q.Accept)
	}
	a.render(w, http.StatusOK, p)
}

func prompt(m page.Message, accept bool) (heading, button string) {
	switch {
	case m.Kind == page.Alert:
		return "Have you seen this alert?", "Acknowledge"
	case m.Topic == page.CheckIn && accept:
		return "Do you still have this emergency?", "Check in"
	case m.Topic == page.CheckIn:
		return "Hand this emergency back?", "Hand back"
	case m.Kind == page.Replacement && accept:
		return "Can you stand in?", "Accept"
	case m.Kind == page.Replacement:
		return "Decline this request?", "Decline"
	case m.Kind == page.Task && accept:
		return "Can you take this task?", "Accept"
	case m.Kind == page.Task:
		return "Decline this task?", "Decline"
	case accept:
		return "Can you take this emergency?", "Accept"
	}
	return "Decline this emergency?", "Decline"
}

func (a *server) followLink(w http.ResponseWriter, r *http.Request) {
	// An answer counts even if its sender does not wait to hear so.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(r.Context()), requestTimeout)
	defer cancel()
	answered, err := a.service.Answer(ctx, r.PathValue("link"))
	browser := strings.Contains(r.Header.Get("Accept"), "text/html")
	switch {
	case err != nil && browser:
		p := a.problem(err)
		a.render(w, p.Status, answerPage{Heading: p.Detail})
	case err != nil:
		a.problem(err).write(w)
	case browser:
		a.render(w, http.StatusOK, answerPage{Heading: answered.Reply.Text, About: &answered.Message})
	default:
		answer := Answer{answered.Message.Subject, matter.OutcomeOf(answered.Accept), answered.State, answered.AcceptedBy, answered.Reply.Text}
		writeJSON(w, http.StatusOK, "application/json", answer)
	}
}

func (a *server) render(w http.ResponseWriter, status int, p answerPage) {
	p.Style = template.CSS(answerCSS) //nolint:gosec // our own file
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Security-Policy", answerPolicy)
	w.Header().Set("Referrer-Policy", "no-referrer")
	w.WriteHeader(status)
	if err := answerTemplate.Execute(w, p); err != nil {
		a.log.Debug("cannot send the answer page", "error", err)
	}
}
