package edxl

import (
	"reflect"
	"slices"
	"strings"
	"time"
)

// described reports whether the extension says anything of the role.
func (role Role) described() bool { return !reflect.DeepEqual(role, Role{Name: role.Name}) }

// recipients joins each <role> to the recipient role that it describes. The extension does not say which that is,
// so it is the one it names, the one it is inside, the one in the same position, or the one just before it.
func (r *reader) recipients(e *element) {
	byPosition := len(allValues(children(e, "recipientRole"))) == len(children(e, "role"))
	var names []string
	var roles []Role
	var places []*element
	var before []string
	for _, part := range children(e, "recipientRole", "role") {
		found := []*element{part}
		if is(part, "recipientRole") {
			before = values(part)
			names = append(names, before...)
			if found = children(part, "role"); len(children(part, "tasks", "defaultContact")) > 0 {
				found = append(found, part)
			}
			if len(before)+len(found) == 0 {
				r.warn(part, "this recipientRole has no value")
			}
		}
		for _, at := range found {
			role := r.role(at)
			if role.Name == "" && len(before) == 1 && (!byPosition || !is(part, "role")) {
				role.Name = before[0]
			}
			roles, places = append(roles, role), append(places, at)
		}
	}
	for i := range roles {
		switch {
		case roles[i].Name != "":
		case len(names) == len(roles):
			roles[i].Name = names[i]
		case len(names) > 0:
			r.warn(places[i], "it is not clear which recipientRole this describes; it was read as one more, with no name")
		}
	}
	if len(names)+len(roles) == 0 {
		for _, object := range children(e, "contentObject") {
			names = append(names, allValues(children(withDescriptor(object), "consumerRole"))...)
		}
	}
	r.Recipients = merge(names, roles)
}

// merge keeps the order of the names. A name is repeated only if it is described more than once.
func merge(names []string, roles []Role) (merged []Role) {
	waiting := map[string][]int{}
	for i, role := range roles {
		key := strings.ToLower(role.Name)
		waiting[key] = append(waiting[key], i)
	}
	seen, used := map[string]bool{}, make([]bool, len(roles))
	for _, name := range names {
		key := strings.ToLower(name)
		if queue := waiting[key]; len(queue) > 0 {
			merged, used[queue[0]], waiting[key] = append(merged, roles[queue[0]]), true, queue[1:]
		} else if !seen[key] {
			merged = append(merged, Role{Name: name})
		}
		seen[key] = true
	}
	for i, role := range roles {
		if !used[i] && (role.Name != "" || role.described()) {
			merged = append(merged, role)
		}
	}
	return merged
}

func (r *reader) role(e *element) Role {
	role := Role{
		Name:              text(e, "name", "roleName"),
		ID:                text(e, "id"),
		PostalCodes:       allValues(find(e, "postalCodes", "postalCode", "zipCodes", "zipCode")),
		ResponseWindow:    first(texts(find(e, "responseWindow"))),
		Delay:             r.span(e, "currentResponseDelay"),
		TimeToFinish:      r.span(e, "estimatedTimeToFinish"),
		DefaultContact:    text(e, "defaultContact"),
		AlternateContacts: allValues(children(e, "alternateContacts", "alternateContact")),
		ComplaintContact:  text(e, "complaintContact"),
	}
	if role.Name == "" && is(e, "role") {
		role.Name = text(e, "value")
		if len(e.Children) == 0 {
			role.Name = oneLine(e.Text)
		}
	}
	for _, list := range children(e, "tasks") {
		role.Tasks = append(role.Tasks, texts(children(list, "value"))...)
	}
	for _, task := range find(e, "task") {
		role.Tasks = append(role.Tasks, taskName(task))
	}
	role.Tasks = distinct(role.Tasks)
	if marking, at := r.single(e, "securitySensitivity"); marking != "" {
		if level, known := parseLevel(marking); known {
			role.Clearance = level
		} else {
			r.warn(at, "the securitySensitivity %.60q is not known, and was left out", marking)
		}
	}
	return role
}

// taskName leaves out the times that a task may hold after its name.
func taskName(task *element) string {
	name := oneLine(task.Text)
	for _, child := range slices.Backward(task.Children) {
		if is(child, "estimatedTimeToFinish", "currentResponseDelay") {
			name = strings.TrimSpace(strings.TrimSuffix(name, oneLine(child.Text)))
		}
	}
	return name
}

// span returns the longest that any of a role's tasks gives.
func (r *reader) span(e *element, name string) (longest time.Duration) {
	for _, at := range find(e, name) {
		span, ok := parseSpan(oneLine(at.Text))
		if !ok && at.Text != "" {
			r.warn(at, "%s %.40q is not a length of time like \"10 min\", and was left out", name, at.Text)
		}
		longest = max(longest, span)
	}
	return longest
}
