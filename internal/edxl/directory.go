package edxl

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
)

var (
	directoryRole = regexp.MustCompile(`(?i)^(emergency )?(directory([ _-]?service)?|contact system)$`)
	taskList      = regexp.MustCompile(`(?i)(\b|_)task(s|.?list)?$`)
)

// Query is what is asked of the directory.
type Query struct {
	Tasks      []string `json:"tasks"`
	PostalCode string   `json:"postal_code,omitempty"`
}

// Task returns the tasks as one text to search by.
func (q Query) Task() string { return strings.Join(q.Tasks, ", ") }

// DirectoryRequest reports whether the envelope only asks who can do something: it is a Request that is addressed
// to the directory, or gives tasks and no role. One that names any other role is a call for help, and must
// not be answered with a list alone. The query is filled in either way.
func (e Envelope) DirectoryRequest() (q Query, ok bool) {
	var toDirectory, toOthers bool
	for _, role := range e.Recipients {
		if directoryRole.MatchString(role.Name) {
			toDirectory = true
		} else if role.Name != "" || role.ID != "" {
			toOthers = true
		}
		q.Tasks = append(q.Tasks, role.Tasks...)
		q.PostalCode = cmp.Or(q.PostalCode, first(role.PostalCodes))
	}
	for _, k := range e.Keywords {
		if taskList.MatchString(k.List) {
			q.Tasks = append(q.Tasks, k.Value)
		}
	}
	if len(q.Tasks) == 0 && toDirectory {
		if q.Tasks = e.KeywordValues(); len(q.Tasks) == 0 && len(e.Contents) > 0 {
			q.Tasks = []string{e.Emergency().Summary}
		}
	}
	for i, task := range q.Tasks {
		if m := trailingZIP.FindStringSubmatch(task); m != nil {
			q.Tasks[i], q.PostalCode = strings.TrimSuffix(task, m[0]), cmp.Or(q.PostalCode, m[1])
		}
	}
	q.Tasks, q.PostalCode = distinct(q.Tasks), cmp.Or(q.PostalCode, e.Emergency().PostalCode)
	return q, e.Kind == Request && !toOthers && (toDirectory || len(q.Tasks) > 0)
}

// NewDirectoryReply answers a request with the entries, best first. It repeats the request's keywords, areas and contents.
func NewDirectoryReply(h Header, request Envelope, entries []Role) Envelope {
	e := h.answer(Response, request)
	e.Recipients, e.Keywords = slices.Clone(entries), slices.Clone(request.Keywords)
	e.Areas, e.Contents = slices.Clone(request.Areas), slices.Clone(request.Contents)
	if len(entries) == 0 {
		e.Contents = append([]Content{{Description: "Nobody in the directory matches the request."}}, e.Contents...)
	}
	return e
}
