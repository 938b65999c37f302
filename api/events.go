package api

import (
	"cmp"
	"context"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/intake"
	"github.com/tocsin/tocsin/internal/reception"
)

// maxEvents holds a notification of some thousands of alerts.
const maxEvents = 4 << 20

// EventOutcome is what came of an event.
type EventOutcome struct {
	Key        string           `json:"key"`
	Result     reception.Result `json:"result"`
	Escalation string           `json:"escalation,omitempty"`
	Reason     string           `json:"reason,omitempty"`
}

// enqueued is the answer of PagerDuty's Events API.
type enqueued struct {
	Status  string   `json:"status"`
	Message string   `json:"message"`
	Key     string   `json:"dedup_key,omitempty"`
	Errors  []string `json:"errors,omitempty"`
}

// eventRoutes are outside /v1, because a source's key is no token.
func (a *server) eventRoutes(mux *http.ServeMux) {
	add := a.sourceRoute(mux)
	heartbeat := a.events(func([]byte) ([]intake.Event, error) { return nil, nil })
	add(http.MethodPost, "/events", "send-event", "Report a problem, or its end", a.events(func(body []byte) ([]intake.Event, error) {
		e, err := intake.FromJSON(body)
		return []intake.Event{e}, err
	}))
	add(http.MethodPost, "/events/alertmanager", "send-alertmanager", "Send a notification of Alertmanager's", a.events(intake.FromAlertmanager))
	add(http.MethodPost, "/events/heartbeat", "send-heartbeat", "Show that a source is alive", heartbeat)
	add(http.MethodGet, "/events/heartbeat", "get-heartbeat", "Show that a source is alive", heartbeat)
	add(http.MethodPost, "/v2/enqueue", "send-pagerduty", "Send an event of PagerDuty's Events API v2", a.enqueue)
}

func (a *server) sourceRoute(mux *http.ServeMux) func(method, path, id, summary string, handle http.HandlerFunc) {
	return func(method, path, id, summary string, handle http.HandlerFunc) {
		a.huma.OpenAPI().AddOperation(&huma.Operation{
			Method: method, Path: path, OperationID: id, Summary: summary + ", with a source's key", Responses: map[string]*huma.Response{"202": {Description: "It is on disk"}},
		})
		mux.HandleFunc(method+" "+path, handle)
	}
}

// sourceKey takes it in whichever way the sender can give it.
func sourceKey(r *http.Request) string {
	_, password, _ := r.BasicAuth()
	_, bearer, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	return cmp.Or(password, strings.TrimSpace(bearer), r.Header.Get("X-Routing-Key"), r.URL.Query().Get("key"))
}

func readEvents(w http.ResponseWriter, r *http.Request, most int64) ([]byte, error) {
	_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(requestTimeout)) // a test's recorder has none
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, most))
	if err != nil {
		return nil, fault.New(fault.Invalid, "the body could not be read, or is larger than %d kB", most>>10)
	}
	return body, nil
}

// receive fails if any event is refused, although the others stand.
func (a *server) receive(ctx context.Context, key string, read func() ([]intake.Event, error)) ([]reception.Outcome, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	source, err := a.service.SourceWithKey(ctx, key)
	if err != nil {
		return nil, err
	}
	events, err := read()
	if err != nil {
		return nil, err
	}
	outcomes, err := a.service.Reception.Receive(ctx, source, events...)
	for i, o := range outcomes {
		if o.Result == reception.Refused {
			return nil, fault.New(fault.Invalid, "%q was refused, because %s", events[i].Summary, o.Reason)
		}
	}
	return outcomes, err
}

func (a *server) events(parse func([]byte) ([]intake.Event, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		outcomes, err := a.receive(r.Context(), sourceKey(r), func() ([]intake.Event, error) {
			body, err := readEvents(w, r, maxEvents)
			if err != nil {
				return nil, err
			}
			return parse(body)
		})
		if err != nil {
			a.problem(err).write(w)
			return
		}
		writeJSON(w, http.StatusAccepted, "application/json", List[EventOutcome]{Items: each(outcomes, func(o reception.Outcome) EventOutcome { return EventOutcome(o) })})
	}
}

// enqueue answers as PagerDuty does: 400 is final, and its senders try a 5xx again.
func (a *server) enqueue(w http.ResponseWriter, r *http.Request) {
	const maxEvent = 512 << 10
	body, err := readEvents(w, r, maxEvent)
	e, key, invalid := intake.FromPagerDuty(body)
	if key = cmp.Or(key, sourceKey(r)); key == "" {
		err = cmp.Or(err, invalid)
	}
	if err == nil {
		_, err = a.receive(r.Context(), key, func() ([]intake.Event, error) { return []intake.Event{e}, invalid })
	}
	if err == nil {
		writeJSON(w, http.StatusAccepted, "application/json", enqueued{Status: "success", Message: "Event processed", Key: e.Key})
	} else if p := a.problem(err); p.Status >= http.StatusInternalServerError {
		p.write(w)
	} else {
		writeJSON(w, http.StatusBadRequest, "application/json", enqueued{Status: "invalid event", Message: "Event object is invalid", Errors: []string{p.Detail}})
	}
}
