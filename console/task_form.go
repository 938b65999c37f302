package console

import (
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/task"
)

type orderPage struct {
	frame
	Form *form
	Map  *atlas
	// Answer is nil while Problems say why there can be none.
	Answer   *service.TaskPreview
	Seating  []seatRow
	Problems []string
}

// orderTask submits only when its button is pressed. Any other post answers without promising.
func orderTask(ctx context.Context, v *visit) error {
	if err := v.service.Authorise(ctx, v.Token, policy.ListCapabilities); err != nil {
		return err
	}
	o := service.WorkOrder{Duration: "30m", End: time.Now().Add(4 * time.Hour).Truncate(15 * time.Minute).Format(time.RFC3339), Priority: 3}
	p := &orderPage{frame: frame{Title: "New task", Section: tasksPath}, Form: v.newForm("Submit", v.orderFields(&o)...)}
	v.suggest(&p.frame, p.Form)
	var submitted *task.Task
	understood := v.posted() && v.submit(p.Form, func() (err error) {
		if v.r.PostFormValue("action") == "send" {
			submitted, _, err = v.service.SubmitTask(ctx, v.Token, p.Form.key(), o)
			return err
		}
		answer, err := v.service.PreviewTask(ctx, v.Token, o)
		if err == nil {
			p.Answer, p.Seating = &answer, viewSeats(v.names, answer.Task)
		}
		return err
	})
	if submitted != nil {
		return v.done(tasksPath+"/"+submitted.ID, map[task.State]string{task.Offered: "It can be done, and is being offered."}[submitted.State])
	}
	if !understood {
		p.Problems = p.Form.faults()
	}
	pins, err := v.service.Pins(ctx, v.Token, "")
	if err != nil {
		return err
	}
	spots := spotsOf(pins)
	if o.Location != nil {
		spots = append(spots, spot{*o.Location, "site"})
	}
	p.Map, p.status = v.drawMap("Where the task is, and where people are", fit(nil, spots), nil, spots), p.Form.status
	return v.showPreviewed(ctx, "order", p)
}

func (v *visit) orderFields(o *service.WorkOrder) []*field {
	zone := v.names.Zone("")
	priority := bind("priority", "Priority", &o.Priority, strconv.Itoa(o.Priority), parseWhole).as("select").half()
	priority.Options = options("1", "1, the most urgent", "2", "2, urgent", "3", "3, routine", "4", "4", "5", "5, the least")
	team := bind("team", "Team", &o.Team, "", func(typed string) ([]task.Crew, error) {
		team, ok := task.ParseTeam(typed)
		if !ok {
			return nil, errors.New("give a number of people, or capabilities like medic, rope=2")
		}
		return team, nil
	}).example("One person").hint("A number, or who must be there together, like medic, rope=2.").half()
	return []*field{
		text("summary", "What is to be done", &o.Summary).required(),
		point("Position", &o.Location).required().hint("Or click the map."), text("place", "Where, in words", &o.Place).example("12 Elm Street").half(),
		checks("requires", "Requires", &o.Requires, optionsOf(v.names.Capabilities())),
		duration("duration", "Takes", &o.Duration).required(), priority,
		moment("start", "Not before", &o.Start, zone).hint("Now, if it is empty."), moment("end", "Done by", &o.End, zone).required(),
		check("wait", "If there is no room, keep it waiting", &o.Wait),
		text("details", "Details", &o.Details).as("textarea").group("More"), team,
		v.person("requester", "Tell if it is at risk", &o.Requester).half(),
		choice("department", "Department", &o.Department, v.named(org.KindDepartment, "Any")).half(),
		defaulted("sensitivity", "Sensitivity", &o.Sensitivity, sensitivities), check("drill", "This is a drill", &o.Drill),
	}
}
