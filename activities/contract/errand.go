package contract

import "github.com/tocsin/tocsin/internal/page"

// Errand is work that only one node can do, because it holds the call, the device or the radio.
type Errand struct {
	Node string `json:"node"`
	// One of these is set. Round is the one that the Attempt opens, if it does.
	Attempt  *Attempt  `json:"attempt,omitempty"`
	Round    *Round    `json:"round,omitempty"`
	Commands *Commands `json:"commands,omitempty"`
	// Message and Alert go out over the node's radio.
	Message *page.Message `json:"message,omitempty"`
	Alert   *Alert        `json:"alert,omitempty"`
	// Broadcast goes to the cell broadcast centre, which must hear from one node at a time.
	Broadcast *Alert `json:"broadcast,omitempty"`
}

// Done is the result of an [Errand], in the field for its kind.
type Done struct {
	Paged   Paged       `json:"paged,omitzero"`
	Backlog Backlog     `json:"backlog,omitzero"`
	Result  page.Result `json:"result,omitzero"`
}

// NodeQueue names the task queue that only one node takes from.
func NodeQueue(node string) string { return "node/" + node }
