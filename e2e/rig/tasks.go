package rig

import (
	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/client"
	"github.com/tocsin/tocsin/internal/task"
	"github.com/tocsin/tocsin/internal/testrig"
)

// Order submits a task, and returns the answer.
func (s *Site) Order(r api.TaskRequest) api.Task {
	s.tb.Helper()
	t, err := client.Create[api.Task](s.tb.Context(), s.Client, "/tasks", r, "")
	testrig.Must(s.tb, err)
	return t
}

// AwaitTask waits for a task to be in a state, and returns it.
func (s *Site) AwaitTask(id string, state task.State) (t api.Task) {
	s.tb.Helper()
	testrig.Eventually(s.tb, "it is "+string(state), func() bool {
		t = Get[api.Task](s, "/tasks/"+id, nil)
		return t.State == state
	})
	return t
}
