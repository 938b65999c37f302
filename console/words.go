package console

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/words"
)

// localLayout is how a browser's date and time field writes its value.
const localLayout = "2006-01-02T15:04"

func day(t time.Time) string {
	if t.Year() != time.Now().Year() {
		return t.Format("Mon 2 Jan 2006")
	}
	return t.Format("Mon 2 Jan")
}

func stamp(t time.Time) string { return day(t) + t.Format(" 15:04 MST") }

func iso(t time.Time) string { return t.UTC().Format("2006-01-02T15:04:05.000Z") }

func period(p org.Period) string {
	if p.Start.Format("MST") != p.End.Format("MST") {
		return stamp(p.Start) + " – " + stamp(p.End)
	}
	if day(p.Start) == day(p.End) {
		return day(p.Start) + p.Start.Format(" 15:04") + p.End.Format("–15:04 MST")
	}
	if p.Length() < 48*time.Hour {
		return day(p.Start) + p.Start.Format(" 15:04") + p.End.Format(" – Mon 15:04 MST")
	}
	return day(p.Start) + p.Start.Format(" 15:04") + " – " + stamp(p.End)
}

// lapse returns a length of time as in "8s", "2m 05s" or "3h 20m".
func lapse(d time.Duration) string {
	switch s := int(max(0, d).Seconds()); {
	case s < 60:
		return fmt.Sprintf("%ds", s)
	case s < 3600:
		return fmt.Sprintf("%dm %02ds", s/60, s%60)
	default:
		return fmt.Sprintf("%dh %02dm", s/3600, s/60%60)
	}
}

var count = words.Count

func sentence(text string) string { return words.Capital(words.Sentence(text)) }

// shorten counts bytes, for where room is in them, as in a cookie.
func shorten(text string, most int) string {
	if len(text) <= most {
		return text
	}
	return strings.ToValidUTF8(text[:most], "") + "…"
}

// clean returns what was typed as it is stored.
func clean(text string) string {
	return strings.TrimSpace(strings.ToValidUTF8(strings.ReplaceAll(text, "\r\n", "\n"), "\uFFFD"))
}

func each[From, To any](from []From, view func(From) To) []To {
	to := make([]To, len(from))
	for i, item := range from {
		to[i] = view(item)
	}
	return to
}

// mark shows a state by word and shape as well as by colour.
type mark struct{ Word, Shape, Tone string }

var marks = map[string]mark{
	"calling":   {"Calling", "ring", "busy"},
	"exhausted": {"Nobody accepted", "alarm", "bad"},
	"accepted":  {"Accepted", "check", "good"},
	"resolved":  {"Resolved", "done", "quiet"},
	"cancelled": {"Cancelled", "off", "quiet"},

	"ringing":     {"Ringing", "ring", "busy"},
	"pending":     {"Paged", "ring", "busy"},
	"declined":    {"Declined", "cross", "quiet"},
	"busy":        {"Busy", "cross", "quiet"},
	"no_answer":   {"No answer", "cross", "quiet"},
	"unconfirmed": {"No key pressed", "cross", "quiet"},
	"unreachable": {"Unreachable", "alarm", "bad"},
	"released":    {"Let it go", "cross", "quiet"},
	"stopped":     {"Stopped", "off", "quiet"},
	"sent":        {"Told", "done", "quiet"},
	"note":        {"Note", "note", "plain"},
	"next":        {"Next", "next", "plain"},
	"waiting":     {"Waiting", "dot", "quiet"},
	"spared":      {"Not called", "dot", "quiet"},

	"asked":     {"Asked", "ring", "busy"},
	"searching": {"Searching", "ring", "busy"},
	"covered":   {"Covered", "check", "good"},
	"denied":    {"Not covered", "alarm", "bad"},
	"withdrawn": {"Withdrawn", "off", "quiet"},
	"ruled_out": {"Ruled out", "off", "quiet"},

	"awaiting_approval": {"Awaiting approval", "note", "busy"},
	"in_force":          {"In force", "ring", "busy"},
	"superseded":        {"Updated", "next", "quiet"},
	"delivered":         {"Delivered", "done", "plain"},
	"acknowledged":      {"Acknowledged", "check", "good"},
	"unreached":         {"Not reached", "alarm", "bad"},
	"bystander":         {"Somebody", "dot", "quiet"},

	"ended":   {"Ended", "done", "quiet"},
	"unsent":  {"In the app", "dot", "quiet"},
	"sharing": {"Sharing a position", "dot", "plain"},
	"exposed": {"In a hazard", "alarm", "bad"},
	"me":      {"You", "dot", "plain"},
	"origin":  {"Start", "dot", "plain"},
	"goal":    {"Destination", "dot", "plain"},

	"inside":     {"Inside", "dot", "plain"},
	"evacuating": {"Ordered out", "ring", "busy"},
	"breached":   {"Needs help", "alarm", "bad"},
	"out":        {"Out", "check", "quiet"},

	"mesh_open":     {"Open", "ring", "busy"},
	"mesh_agreeing": {"Waiting for dissent", "note", "busy"},
	"mesh_closed":   {"Closed", "dot", "quiet"},
	"undelivered":   {"Not delivered", "alarm", "bad"},

	"offered":     {"Offered", "ring", "busy"},
	"assigned":    {"Assigned", "check", "good"},
	"on_the_way":  {"On the way", "next", "plain"},
	"started":     {"At work", "note", "plain"},
	"in_progress": {"In progress", "next", "plain"},
	"done":        {"Done", "done", "quiet"},
	"rejected":    {"Rejected", "off", "quiet"},
	"at_risk":     {"At risk", "alarm", "bad"},
	"late":        {"Late", "alarm", "bad"},
	"feasible":    {"Yes", "check", "good"},
	"infeasible":  {"No", "cross", "bad"},
	"site":        {"Task", "dot", "plain"},
	"responder":   {"Responder", "dot", "plain"},

	"new":       {"Never heard", "dot", "quiet"},
	"online":    {"Online", "check", "good"},
	"offline":   {"Offline", "ring", "busy"},
	"silent":    {"Silent", "alarm", "bad"},
	"on":        {"On", "check", "plain"},
	"off":       {"Off", "off", "quiet"},
	"tripped":   {"Tripped", "alarm", "bad"},
	"unknown":   {"Not reported", "dot", "quiet"},
	"confirmed": {"Confirmed", "check", "good"},

	"working":     {"Working", "check", "good"},
	"up":          {"Up", "check", "good"},
	"down":        {"Down", "alarm", "bad"},
	"unchecked":   {"No check", "dot", "quiet"},
	"heard":       {"Heard", "check", "good"},
	"quiet":       {"Gone quiet", "alarm", "bad"},
	"maintenance": {"Maintenance", "note", "busy"},
	"running":     {"Running", "ring", "busy"},
	"passed":      {"Passed", "check", "good"},
	"incomplete":  {"Incomplete", "note", "busy"},
	"skipped":     {"Skipped", "off", "quiet"},
	"answered":    {"Answered", "check", "good"},
	"unanswered":  {"Unanswered", "cross", "busy"},
	"dead":        {"Dead", "alarm", "bad"},
	"untried":     {"Not tried", "off", "quiet"},

	"up_to_date": {"Up to date", "check", "good"},
	"behind":     {"Behind", "ring", "busy"},
	"failing":    {"Failing", "alarm", "bad"},

	"trying":  {"Trying", "ring", "busy"},
	"reached": {"Reached", "check", "good"},
	"failed":  {"Failed", "alarm", "bad"},

	"active":      {"Active", "check", "good"},
	"scheduled":   {"Scheduled", "dot", "plain"},
	"invited":     {"Invited", "dot", "plain"},
	"lapsed":      {"Lapsed", "off", "quiet"},
	"expired":     {"Expired", "off", "quiet"},
	"revoked":     {"Revoked", "off", "quiet"},
	"disabled":    {"Disabled", "off", "quiet"},
	"deactivated": {"Deactivated", "off", "quiet"},

	"draft":    {"Draft", "note", "plain"},
	"checked":  {"Checked", "done", "busy"},
	"approved": {"Approved", "next", "busy"},
	"retired":  {"Retired", "off", "quiet"},

	"gap":               {"Gap", "alarm", "bad"},
	"few_backups":       {"Few backups", "note", "busy"},
	"no_contact":        {"No contact", "alarm", "bad"},
	"two_ladders":       {"On two ladders", "note", "busy"},
	"over_hours":        {"Over hours", "note", "busy"},
	"uncovered_timeout": {"Timeout not covered", "alarm", "bad"},
	"stranded_cover":    {"Stranded stand-in", "note", "busy"},
}

// markOf takes any of the kinds of state, all of which are strings.
func markOf(state any) mark {
	name := fmt.Sprint(state)
	return cmp.Or(marks[name], mark{words.Capital(name), "dot", "plain"})
}
