package intake

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/ident"
)

// text is any JSON value as words, because senders put numbers and objects where a string is meant.
type text string

func (t *text) UnmarshalJSON(value []byte) error {
	if json.Unmarshal(value, (*string)(t)) == nil {
		return nil
	}
	var compact bytes.Buffer
	err := json.Compact(&compact, value)
	*t = text(compact.String())
	return err
}

type texts map[string]text

func (all texts) plain() map[string]string {
	plain := make(map[string]string, len(all))
	for name, value := range all {
		plain[name] = string(value)
	}
	return plain
}

func decode[T any](body []byte) (into T, _ error) {
	err := json.Unmarshal(bytes.TrimPrefix(body, []byte("\xef\xbb\xbf")), &into)
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return into, fault.New(fault.Invalid, "%s cannot be a JSON %s", cmp.Or(wrong.Field, "the body"), wrong.Value)
	}
	if err != nil {
		return into, fault.New(fault.Invalid, "the body is not JSON: %v", err)
	}
	return into, nil
}

func checkAction(field string, e Event) error {
	switch {
	case !slices.Contains([]Action{Trigger, Acknowledge, Resolve}, e.Action):
		return fault.Field(field, "%s is %.40q; it must be trigger, acknowledge or resolve", field, e.Action)
	case e.Action == Trigger && strings.TrimSpace(e.Summary) == "":
		return fault.Field("summary", "summary must say what has happened")
	}
	return nil
}

// FromJSON reads Tocsin's own format. Without a key, events are repeats if they say the same.
func FromJSON(body []byte) (Event, error) {
	in, err := decode[struct {
		Action                                                    Action
		Key, Group, Summary, Details, Place, Severity, Role, Team text
		Labels                                                    texts
	}](body)
	e := Event{
		Channel: JSON, Action: cmp.Or(in.Action, Trigger), Key: string(in.Key), Group: string(in.Group), Lasting: in.Key != "",
		Summary: string(in.Summary), Details: string(in.Details), Place: string(in.Place), Severity: string(in.Severity), Labels: in.Labels.plain(),
	}
	e.Labels["role"], e.Labels["team"] = cmp.Or(string(in.Role), e.Labels["role"]), cmp.Or(string(in.Team), e.Labels["team"])
	if err == nil && e.Key == "" && (e.Action == Acknowledge || e.Action == Resolve) {
		err = fault.Field("key", "key must name the problem to %s", e.Action)
	}
	e.Key = cmp.Or(e.Key, gist(e.Summary, e.Details, e.Place, fmt.Sprint(e.Labels)))
	return e.fitted(), cmp.Or(err, checkAction("action", e))
}

// FromPagerDuty reads an event of the Events API v2, and its routing key.
func FromPagerDuty(body []byte) (_ Event, routingKey string, _ error) {
	in, err := decode[struct {
		RoutingKey string `json:"routing_key"`
		Action     Action `json:"event_action"`
		Key        text   `json:"dedup_key"`
		Payload    struct {
			Summary, Source, Severity, Component, Group, Class text
			Details                                            text `json:"custom_details"`
		}
	}](body)
	p := in.Payload
	e := Event{
		Channel: PagerDuty, Action: in.Action, Key: string(in.Key), Lasting: in.Key != "", Summary: string(p.Summary), Details: string(p.Details), Severity: string(p.Severity),
		Labels: texts{"source": p.Source, "component": p.Component, "group": p.Group, "class": p.Class, "severity": p.Severity}.plain(),
	}
	if fields, notObject := decode[texts]([]byte(p.Details)); notObject == nil {
		e.Details, e.Place = lines(fields.plain()), string(fields["place"])
	}
	if err == nil && e.Key == "" && (e.Action == Acknowledge || e.Action == Resolve) {
		err = fault.Field("dedup_key", "dedup_key must name the problem to %s", e.Action)
	}
	e.Key = cmp.Or(e.Key, gist(e.Summary, e.Details, fmt.Sprint(e.Labels)))
	return e.fitted(), in.RoutingKey, cmp.Or(err, checkAction("event_action", e))
}

func lines(fields map[string]string) string {
	var all []string
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		if value := strings.TrimSpace(fields[name]); value != "" {
			all = append(all, name+": "+value)
		}
	}
	return strings.Join(all, "\n")
}

// FromAlertmanager reads a webhook notification as one event for each alert. Those that fire come
// first, so that a group in which one alert gives way to another stays one emergency.
func FromAlertmanager(body []byte) ([]Event, error) {
	in, err := decode[struct {
		GroupKey string
		Alerts   []struct {
			Status, Fingerprint string
			Labels, Annotations texts
		}
	}](body)
	if err != nil || len(in.Alerts) == 0 {
		return nil, cmp.Or[error](err, fault.Field("alerts", "alerts is empty; this is not a notification of Alertmanager's"))
	}
	var firing, resolved []Event
	for _, a := range in.Alerts {
		labels, notes := a.Labels.plain(), a.Annotations.plain()
		name := cmp.Or(labels["alertname"], "An alert without a name")
		if labels["instance"] != "" {
			name += " on " + labels["instance"]
		}
		e := Event{
			Channel: Alertmanager, Action: Trigger, Key: cmp.Or(a.Fingerprint, ident.Derive("key", lines(labels))), Group: in.GroupKey, Lasting: true, Labels: labels,
			Summary: cmp.Or(strings.TrimSpace(notes["summary"]), name), Details: cmp.Or(notes["description"], notes["message"]),
			Place: cmp.Or(notes["place"], labels["place"], labels["instance"]), Severity: labels["severity"],
		}
		if a.Status == "resolved" {
			e.Action = Resolve
			resolved = append(resolved, e.fitted())
		} else {
			firing = append(firing, e.fitted())
		}
	}
	return append(firing, resolved...), nil
}

// FromMessage returns the event for a mail or a text message, which may have no subject.
func FromMessage(c Channel, from, to, subject, body string) Event {
	e := Event{Channel: c, Action: Trigger, Key: gist(from, subject, body), From: from, To: to, Summary: subject, Details: body, Labels: map[string]string{"from": from, "to": to}}
	if strings.TrimSpace(subject) == "" {
		e.Summary, e.Details = cmp.Or(strings.TrimSpace(body), "An empty message from "+from), ""
	}
	return e.fitted()
}

// FromCall returns the event for a call. line tells one caller from another.
func FromCall(line, from, to string) Event {
	return Event{Channel: Call, Action: Trigger, Key: line, From: from, To: to, Summary: "A call for help"}.fitted()
}

var timestamp = regexp.MustCompile(`\b\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d([.,]\d+)?)?Z?)?|\b\d\d?:\d\d:\d\d([.,]\d+)?`)

// gist is the same for messages that differ only in their timestamps. Other digits may be a bed or a house, and so count.
func gist(parts ...string) string {
	return ident.Derive("key", timestamp.ReplaceAllString(strings.Join(parts, "\x00"), ""))
}
