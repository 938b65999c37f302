package cli

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/breadcrumb/crumbsim"
	"github.com/tocsin/tocsin/internal/client"
	"github.com/tocsin/tocsin/internal/demo"
	"github.com/tocsin/tocsin/internal/entry"
	"github.com/tocsin/tocsin/internal/ern"
	"github.com/tocsin/tocsin/internal/task"
)

func (c *cli) playScenes(ctx context.Context, stage *demo.Stage) error {
	c.note("Tocsin is serving a sample hospital and gas utility at %s.", c.server.URL)
	c.note("Their phones are simulated, and speak real SIP on this machine.")
	c.note("To watch in the console, open %s", stage.Console)
	for _, w := range stage.Warnings {
		c.note("%s", w.Text)
	}
	for _, scene := range demo.Scenes(time.Now()) {
		c.note("")
		c.note("%s", scene.Introduction)
		c.note("")
		if err := c.play(ctx, stage, scene); err != nil {
			return err
		}
	}
	return nil
}

func (c *cli) play(ctx context.Context, stage *demo.Stage, scene demo.Scene) error {
	if scene.Alert != nil {
		return c.playAlert(ctx, stage, scene.Alert)
	}
	if scene.Report != "" {
		return c.playReport(ctx, stage, scene.Report)
	}
	if scene.Entry != nil {
		return c.playEntry(ctx, stage, *scene.Entry)
	}
	if scene.Panic != "" {
		return c.playPanic(ctx, stage, scene.Panic)
	}
	if scene.Drive != nil {
		return c.playDrive(ctx, *scene.Drive)
	}
	if scene.Tasks != nil {
		return c.playTasks(ctx, scene.Tasks)
	}
	if scene.Timeout != nil {
		t, err := client.Create[api.Timeout](ctx, c.server, "/timeouts", scene.Timeout, "")
		if err != nil {
			return err
		}
		return c.followTimeout(ctx, t)
	}
	e, err := c.server.Raise(ctx, *scene.Escalation, "")
	if err != nil {
		return err
	}
	return c.follow(ctx, e)
}

// playAlert follows an alert until everybody has acknowledged it, the newcomer too.
func (c *cli) playAlert(ctx context.Context, stage *demo.Stage, scene *demo.Alert) error {
	a, err := client.Create[api.Alert](ctx, c.server, "/alerts", scene.Alert, "")
	if err != nil {
		return err
	}
	path := client.AlertPath(a.ID)
	if _, err := client.Post[api.Alert](ctx, stage.Colleague, path+"/approve", struct{}{}); err != nil {
		return err
	}
	following, stop := context.WithCancel(ctx)
	defer stop()
	show, acknowledged, arrived := eventPrinter(a.ReceivedAt, c.narrator()), 0, false
	var failure error
	err = c.server.Timeline(following, path, string(alert.Active), func(e api.Event) {
		if show(e); e.Kind != "alert.acknowledged" {
			return
		}
		acknowledged++
		if a, failure = c.server.Alert(ctx, a.ID); failure == nil && acknowledged == a.Targeted && !arrived {
			_, failure = client.Post[api.Sharing](ctx, c.server, "/people/"+scene.Newcomer+"/position", scene.Arrival)
			arrived = true
		} else if acknowledged == a.Targeted {
			stop()
		}
		if failure != nil {
			stop()
		}
	})
	if following.Err() == nil || ctx.Err() != nil {
		return err
	}
	return cmp.Or(failure, c.result(a, func() {}))
}

// playTasks submits tasks in turn. After each it tells what has become of them all, until no offer stands.
func (c *cli) playTasks(ctx context.Context, requests []api.TaskRequest) error {
	show, told := eventPrinter(time.Now(), c.narrator()), map[int64]bool{}
	var paths []string
	for _, r := range requests {
		t, err := client.Create[api.Task](ctx, c.server, "/tasks", r, "")
		paths = append(paths, client.TaskPath(t.ID))
		for _, while := range []task.State{"", task.Offered} { // first what was decided at once
			news := map[int64]api.Event{}
			for _, path := range paths {
				if err == nil {
					err = c.server.Timeline(ctx, path, string(while), func(e api.Event) { news[e.Seq] = e })
				}
			}
			for _, seq := range slices.Sorted(maps.Keys(news)) {
				if !told[seq] {
					told[seq] = true
					show(news[seq])
				}
			}
		}
		if err = cmp.Or(err, c.result(t, func() {})); err != nil {
			return err
		}
	}
	return nil
}

// playReport has the stage's device report, and follows the emergency that it raises.
func (c *cli) playReport(ctx context.Context, stage *demo.Stage, text string) error {
	if err := stage.Station.Report(ctx, text); err != nil {
		return err
	}
	raised, err := client.All[api.Escalation](ctx, c.server, "/escalations", url.Values{}, 1)
	if err != nil || len(raised) == 0 {
		return cmp.Or(err, errors.New("the button raised nothing"))
	}
	return c.follow(ctx, raised[0])
}

// playPanic presses the button of the stage's mesh node, and shows what that is told until somebody is coming.
func (c *cli) playPanic(ctx context.Context, stage *demo.Stage, typed string) error {
	began := time.Now()
	show := eventPrinter(began, c.narrator())
	if err := stage.Victim.Obey(ctx, typed); err != nil {
		return err
	}
	for giveUp := time.After(2 * time.Minute); ; {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-giveUp:
			return errors.New("nobody answered the call for help")
		case news := <-stage.VictimHears:
			if !news.At.Before(began) {
				show(api.Event{Time: news.At, Text: news.Text})
			}
			if news.Kind == string(ern.Committed) {
				return nil
			}
		}
	}
}

// playEntry logs a responder in, fells them once they are upstairs, and follows the call to the rescue team.
func (c *cli) playEntry(ctx context.Context, stage *demo.Stage, r entry.Request) error {
	stage.EnterBuilding()
	in, err := c.awaitIncident(ctx, func(in api.Incident) bool { return len(in.Strays) > 0 })
	if err == nil {
		_, err = client.Create[api.Responder](ctx, c.server, "/entries", r, "")
	}
	if err == nil {
		in, err = c.awaitIncident(ctx, func(in api.Incident) bool {
			return len(in.Inside) > 0 && strings.Contains(in.Inside[0].Position.Place, "Floor 2")
		})
	}
	if err != nil {
		return err
	}
	e := in.Inside[0]
	c.narrator()("%s stops moving: %s.", e.Name, e.Position.Place)
	if err := stage.Building.Cue(crumbsim.Cue{Responder: e.Mote, Act: crumbsim.StopMoving}); err != nil {
		return err
	}
	if in, err = c.awaitIncident(ctx, func(in api.Incident) bool { return len(in.Inside) > 0 && in.Inside[0].Call != nil }); err != nil {
		return err
	}
	rescue, err := client.Get[api.Escalation](ctx, c.server, client.EscalationPath(in.Inside[0].Call.Escalation), nil)
	if err != nil {
		return err
	}
	return c.follow(ctx, rescue)
}

func (c *cli) awaitIncident(ctx context.Context, ready func(api.Incident) bool) (api.Incident, error) {
	for giveUp := time.After(2 * time.Minute); ; {
		in, err := client.Get[api.Incident](ctx, c.server, "/incident-command", nil)
		if err != nil || ready(in) {
			return in, err
		}
		select {
		case <-giveUp:
			return in, errors.New("the responder's walk did not go as it should")
		case <-time.After(200 * time.Millisecond):
		}
	}
}

// narrator prints a story, which is not the result when that is JSON.
func (c *cli) narrator() func(format string, args ...any) {
	if c.json {
		return c.note
	}
	return c.say
}
