package task_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/schedule"
	"github.com/tocsin/tocsin/internal/task"
	"github.com/tocsin/tocsin/internal/testrig"
)

func TestATaskIsOfferedRemindedOfAndWorked(t *testing.T) {
	d := newDistrict(t, person("amara", 0, "Rope"), person("bo", 18))
	d.submit(job("mast", 20, "10:00-12:00", 30, "rope"))
	d.expect("mast", "offered amara 10:00")
	testrig.Equal(t, "she leaves", d.tasks["mast"].Seats[0].Leave, at("09:40"))
	d.says("amara", task.Accepted, "mast")
	d.until("09:29")
	d.expectTold()
	d.until("09:40")
	d.expectTold("amara task_due: Your next task: mast")
	d.says("amara", task.OnTheWay, "mast")
	d.until("10:02")
	d.says("amara", task.Started, "mast")
	d.expect("mast", "in_progress amara 10:02")
	d.until("10:30")
	for range 2 {
		d.says("amara", task.Finished, "mast")
	}
	d.expect("mast", "done amara 10:02")
	d.expectTold()
	testrig.Equal(t, "alarms", len(d.alarms), 0)
	testrig.Equal(t, "her next journey begins there", d.submit(job("aerial", 20, "10:30-12:00", 30, "rope")).Seats[0].Start, at("10:30"))
}

func TestARejectionSaysWhy(t *testing.T) {
	d := newDistrict(t, person("amara", 0, "rope"), person("bo", 0, "gas"), org.Person{ID: "chen", Capabilities: []string{"boat"}})
	d.promise(job("mast", 0, "08:00-16:00", 480, "rope"))
	secret, team := job("", 0, "09:00-12:00", 30, "gas"), job("", 0, "09:00-12:00", 30)
	secret.Sensitivity, team.Team = "secret", []task.Crew{{Count: 2}}
	for want, r := range map[string]task.Request{
		"nobody with `rope` is free before 16:00":     job("", 0, "09:00-12:00", 30, "rope"),
		"nobody with `gas` is free before 09:00":      job("", 60, "08:00-09:00", 30, "gas"),
		"there is nobody with `rope` and `gas`":       job("", 0, "09:00-12:00", 30, "rope", "gas"),
		"chen has no known position":                  job("", 0, "09:00-12:00", 30, "boat"),
		"would have more than 12 hours of tasks":      job("", 0, "16:00-23:00", 300, "rope"),
		"too little of its window is left":            job("", 0, "07:00-08:20", 30),
		"bo is not cleared for it":                    secret,
		"2 people with the capabilities are free tog": team,
	} {
		r.Summary = want
		refused := d.submit(r)
		testrig.Equal(t, want, refused.State, task.Rejected)
		testrig.Contains(t, refused.Reason, want)
	}
	d.expectTold()
	testrig.Equal(t, "alarms", len(d.alarms), 0)
}

func TestOnlyThoseOnDutyAreAsked(t *testing.T) {
	d := newDistrict(t)
	doc := org.Document{
		People: []org.Person{person("amara", 0), person("bo", 30)},
		Roles:  []org.Role{{ID: "gas", Members: []string{"amara", "bo"}}},
		Shifts: []org.Shift{
			{ID: "early", Role: "gas", Start: "2031-03-03T06:00", End: "2031-03-03T10:00", Ladder: []string{"bo"}},
			{ID: "late", Role: "gas", Start: "2031-03-03T14:00", End: "2031-03-03T22:00", Ladder: []string{"amara"}},
		},
	}
	d.organise(doc)
	d.promise(job("soon", 0, "08:00-12:00", 60), job("long", 0, "08:00-20:00", 180))
	d.expect("soon", "assigned bo 08:30")
	d.expect("long", "assigned amara 14:00")
	testrig.Contains(t, d.submit(job("noon", 0, "11:00-13:00", 30)).Reason, "amara is not on duty for long enough then")

	doc.Shifts[1].Start = "2031-03-03T16:00"
	d.organise(doc)
	d.tend()
	d.expect("long", "assigned amara 16:00")
	d.expectTold("amara task_moved")

	doc.Shifts[1].Ladder = []string{"bo"}
	d.organise(doc)
	d.tend()
	d.expect("long", "offered bo 16:00")
	d.expectTold("amara task_withdrawn: You no longer have this task: long. Amara is not on duty")
}

func TestNoOrSilenceMovesTheOfferOnUntilNobodyIsLeft(t *testing.T) {
	d := newDistrict(t, person("amara", 0), person("bo", 5), person("chen", 10))
	first := d.submit(job("valve", 0, "10:00-12:00", 30)).Climbing()[0]
	d.says("amara", no, "valve")
	d.expect("valve", "offered bo 10:00")
	testrig.Must(t, d.change("valve", func(c *task.Change) error { c.Lapse(first); return nil }))
	d.expect("valve", "offered bo 10:00")
	d.lapse("valve")
	testrig.Fails(t, d.hears("bo", task.Accepted, "valve"), "gone to somebody else")
	d.says("chen", no, "valve")
	d.expect("valve", "waiting")
	testrig.Contains(t, d.alarms["valve"], "at risk: valve", "amara has said no; bo did not answer; chen has said no")
	d.expectTold("ruth task_news: About the task that you asked for: valve. It may not be done in time")

	d.until("08:15")
	d.expect("valve", "offered bo 10:00")
	d.lapse("valve")
	d.expectTold()
	d.says("amara", task.Accepted, "valve")
	d.expect("valve", "assigned amara 10:00")
	testrig.Equal(t, "alarms", len(d.alarms), 0)
}

func TestAPromiseThatIsBrokenLeavesItsAlarm(t *testing.T) {
	d := newDistrict(t, person("amara", 0))
	d.promise(job("valve", 0, "08:30-09:30", 30))
	d.says("amara", no, "valve")
	d.until("09:00")
	d.expect("valve", "waiting")
	d.until("09:01")
	d.expect("valve", "rejected")
	testrig.Contains(t, d.alarms["valve"], "has not been done")
	d.expectTold("ruth task_news: About the task that you asked for: valve. It cannot", "ruth task_news: About the task that you asked for: valve. It may not")
}

func TestAcceptedWorkMovesOnlyWithNoticeToBoth(t *testing.T) {
	d := newDistrict(t, person("amara", 0, "rope"), person("bo", 10))
	d.promise(job("valve", 0, "09:00-10:00", 60))
	d.submit(job("mast", 0, "09:00-10:00", 60, "rope"))
	d.expect("mast", "offered amara 09:00")
	d.expect("valve", "offered bo 09:00")
	d.expectTold("amara task_withdrawn: You no longer have this task: valve. It goes to bo")
}

func TestWorkThatSomebodyHasSetOutForStays(t *testing.T) {
	d := newDistrict(t, person("amara", 0, "rope"), person("bo", 10))
	d.promise(job("valve", 0, "09:00-10:00", 60))
	d.says("amara", task.OnTheWay, "valve")
	urgent := job("mast", 0, "09:00-10:00", 60, "rope")
	urgent.Priority = 1
	testrig.Equal(t, "even an urgent task", d.submit(urgent).State, task.Rejected)
	d.expect("valve", "assigned amara 09:00")
}

func TestAnUrgentTaskDisplacesTheLeastAndItsSubmitterIsTold(t *testing.T) {
	d := newDistrict(t, person("amara", 0), person("bo", 10))
	routine, trifle, urgent := job("routine", 0, "09:00-10:00", 60), job("trifle", 10, "09:00-10:00", 60), job("leak", 0, "09:00-10:00", 60)
	trifle.Priority = 5
	d.promise(routine, trifle)
	testrig.Equal(t, "an equal", d.submit(urgent).State, task.Rejected)
	urgent.Priority, urgent.Drill = 1, true
	testrig.Equal(t, "a drill", d.submit(urgent).State, task.Rejected)
	urgent.Drill = false
	d.submit(urgent)
	d.expect("leak", "offered bo 09:00")
	d.expect("routine", "assigned amara 09:00")
	d.expect("trifle", "waiting")
	d.expectTold("bo task_withdrawn", "ruth task_news: About the task that you asked for: trifle. A more urgent", "ruth task_news: About the task that you asked for: trifle. It may not")
	testrig.Contains(t, d.alarms["trifle"], "at risk")

	testrig.Must(t, d.change("leak", func(c *task.Change) error { return c.Cancel("false alarm") }))
	testrig.Equal(t, "a newcomer", d.submit(job("newcomer", 0, "09:00-10:00", 60)).State, task.Rejected)
	d.expect("trifle", "offered bo 09:00")
}

func TestWaitingTasksAreTriedByPriorityWhenThereIsRoom(t *testing.T) {
	d := newDistrict(t, person("amara", 0))
	d.promise(job("valve", 0, "08:00-10:00", 120))
	d.says("amara", task.Started, "valve")
	for name, priority := range map[string]int{"a trifle": 5, "routine": 3} {
		r := job(name, 0, "08:00-10:00", 60)
		r.Priority, r.Wait = priority, true
		d.submit(r)
	}
	d.until("08:30")
	d.expect("routine", "waiting")
	d.says("amara", task.Finished, "valve")
	d.tend()
	d.expect("routine", "offered amara 08:30")
	d.expect("a trifle", "waiting")
	testrig.Equal(t, "alarms for what was never promised", len(d.alarms), 0)
}

func TestATeamStartsTogether(t *testing.T) {
	d := newDistrict(t, person("amara", 0, "rope", "medic"), person("bo", 20, "rope"), person("chen", 50, "rope"))
	rescue := job("rescue", 0, "08:00-12:00", 60)
	rescue.Team = []task.Crew{{Requires: []string{"rope"}}, {Requires: []string{"medic"}}}
	d.submit(rescue)
	d.says("amara", task.Accepted, "rescue")
	d.expect("rescue", "offered bo 08:20 amara 08:20")
	d.says("bo", no, "rescue")
	d.expect("rescue", "offered chen 08:50 amara 08:50")
	d.expectTold("amara task_moved")
	d.says("chen", task.OnTheWay, "rescue")
	d.now = at("08:50")
	d.says("amara", task.Started, "rescue")
	d.says("chen", task.Finished, "rescue")
	testrig.Equal(t, "with one at work", d.tasks["rescue"].State, task.InProgress)
	d.says("amara", task.Finished, "rescue")
	testrig.Equal(t, "in the end", d.tasks["rescue"].State, task.Done)
}

func TestWhoeverFallsBehindIsRelieved(t *testing.T) {
	for name, fall := range map[string]func(*district){
		"saying so": func(d *district) {
			testrig.Must(t, d.change("valve", func(c *task.Change) error { return c.Delay("amara", time.Hour, "by radio") }))
		},
		"in silence": func(d *district) { d.until("09:10") },
	} {
		t.Run(name, func(t *testing.T) {
			d := newDistrict(t, person("amara", 0), person("bo", 5))
			d.promise(job("valve", 0, "08:00-12:00", 60))
			d.says("amara", task.Started, "valve")
			d.promise(job("meter", 0, "09:00-09:45", 30))
			d.expect("meter", "assigned amara 09:00")
			fall(d)
			testrig.Equal(t, "who is asked", d.tasks["meter"].Holders(), []string{"bo"})
			testrig.Contains(t, d.told[len(d.told)-1], "amara task_withdrawn", "It goes to bo, so that it is done in time")
			testrig.Equal(t, "alarms", len(d.alarms), 0)
		})
	}
}

func TestAPromiseAtRiskAlarmsBeforeItIsBroken(t *testing.T) {
	d := newDistrict(t, person("amara", 0))
	d.promise(job("valve", 0, "08:00-12:00", 60))
	d.says("amara", task.Started, "valve")
	d.promise(job("meter", 0, "09:00-09:45", 30))
	testrig.Must(t, d.change("valve", func(c *task.Change) error { return c.Delay("amara", time.Hour, "by radio") }))
	d.expect("meter", "assigned amara 10:00 late")
	testrig.Contains(t, d.alarms["meter"], "Amara cannot do it in time")

	d.until("09:05")
	d.says("amara", task.Finished, "valve")
	d.tend()
	d.expect("meter", "assigned amara 09:05")
	testrig.Equal(t, "alarms once she has caught up", len(d.alarms), 0)
}

func TestAPhoneThatIsFarAwayPutsTheTaskAtRisk(t *testing.T) {
	d := newDistrict(t, person("amara", 0))
	d.promise(job("valve", 20, "08:00-09:00", 30))
	d.says("amara", task.OnTheWay, "valve")
	for i, place := range []float64{-20, 15} {
		d.now = d.now.Add(5 * time.Minute)
		d.positions["amara"] = geo.Position{Point: road(place), At: d.now}
		d.tend()
		testrig.Equal(t, "alarms", len(d.alarms), 1-i)
	}
}

func TestSomebodyWhoDoesNotLeaveIsChasedAndThenRelieved(t *testing.T) {
	d := newDistrict(t, person("amara", 0), person("bo", 12))
	d.promise(job("valve", 5, "09:00-10:00", 30))
	d.until("09:01")
	d.expectTold("amara task_due: Your next task", "amara task_due: You were to leave at 08:55")
	d.expect("valve", "assigned amara 09:21")
	d.until("09:21")
	testrig.Equal(t, "who is asked", d.tasks["valve"].Holders(), []string{"bo"})
}

func TestTheTasksOfSomebodyWhoLeavesArePlannedAgain(t *testing.T) {
	d := newDistrict(t, person("amara", 0), person("bo", 60))
	d.promise(job("valve", 0, "10:00-12:00", 30), job("meter", 0, "11:00-12:00", 30))
	d.organise(org.Document{People: []org.Person{person("bo", 60)}})
	d.tend()
	d.expect("valve", "offered bo 10:00")
	d.expect("meter", "offered bo 11:00")
}

func TestADispatcherAssignsOnlyWhatCanBeKept(t *testing.T) {
	d := newDistrict(t, person("amara", 0, "gas"), person("bo", 30, "gas"), person("chen", 200, "gas"), person("dana", 0))
	d.promise(job("valve", 0, "09:00-10:00", 30, "gas"))
	assign := func(who string) error {
		return d.change("valve", func(c *task.Change) error { return c.Accept(who, "by radio", true) })
	}
	testrig.Fails(t, assign("chen"), "chen is not free for long enough")
	testrig.Fails(t, assign("dana"), "lacks a capability")
	testrig.Must(t, assign("bo"))
	d.expect("valve", "assigned bo 09:00")
	d.expectTold("amara task_withdrawn: You no longer have this task: valve. It goes to bo, who has agreed")
	d.promise(job("meter", 0, "09:30-10:00", 30, "gas"))
	d.expect("valve", "assigned bo 09:00")
}

func TestAcceptedWorkDoesNotMoveToSaveLittle(t *testing.T) {
	d := newDistrict(t, person("amara", 0, "rope"), person("bo", 3))
	d.promise(job("valve", 2, "10:00-10:30", 30))
	d.promise(job("mast", 2, "10:30-11:00", 30, "rope"))
	d.expect("valve", "assigned bo 10:00")
}

func TestStepsThatCannotBeRightAreRefused(t *testing.T) {
	d := newDistrict(t, person("amara", 0), person("bo", 90))
	d.promise(job("valve", 0, "08:00-09:00", 30), job("meter", 0, "08:00-09:00", 20), job("tomorrow", 0, "32:00-33:00", 30))
	testrig.Fails(t, d.hears("bo", task.Started, "valve"), "not with bo")
	testrig.Fails(t, d.hears("amara", task.OnTheWay, "tomorrow"), "too early")
	testrig.Fails(t, d.hears("amara", task.Finished, "tomorrow"), "too early")
	d.says("amara", task.Started, "valve")
	testrig.Fails(t, d.hears("amara", task.Started, "meter"), "has not finished “valve”")
	d.says("amara", task.Finished, "valve")
	testrig.Fails(t, d.change("valve", func(c *task.Change) error { return c.Cancel("") }), "is done")
}

func TestAnAlarmKeepsASecret(t *testing.T) {
	amara := person("amara", 0)
	amara.Clearance = "secret"
	d, r := newDistrict(t, amara), job("safe house", 0, "09:00-10:00", 30)
	r.Sensitivity = "secret"
	d.promise(r)
	d.says("amara", no, r.Summary)
	testrig.Equal(t, "the alarm", d.alarms[r.Summary], "A promised task is at risk. It is due by 10:00. Please open the console.")
	d.expectTold("ruth task_news: About a task that you asked for. It may not be done in time")
}

func TestSomebodyFarAwayIsFoundWhenAllWhoAreNearAreBusy(t *testing.T) {
	var people []org.Person
	for i := range 70 {
		people = append(people, person(fmt.Sprint("p", i), float64(i)))
	}
	d := newDistrict(t, people...)
	d.rules = func() task.Rules { return anybody{schedule.Replan} }
	for i := range people {
		d.promise(job(fmt.Sprint("t", i), 0, "10:00-11:00", 60))
	}
	testrig.Equal(t, "those with a task", len(d.book.Rounds), len(people))
	testrig.Contains(t, d.submit(job("one more", 0, "10:00-11:00", 60)).Reason, "free before 11:00")
}

func TestTheLimitOnHoursHoldsWhereverInItsWindowATaskFalls(t *testing.T) {
	d := newDistrict(t, person("amara", 0))
	d.promise(job("today", 0, "08:00-19:00", 660))
	for i := range 5 {
		d.promise(job(fmt.Sprint(i), 0, "08:00-200:00", 240))
	}
	var starts []time.Time
	for _, promised := range d.tasks {
		starts = append(starts, promised.Seats[0].Start)
	}
	slices.SortFunc(starts, time.Time.Compare)
	testrig.Equal(t, "starts", starts, []time.Time{at("08:00"), at("31:00"), at("35:00"), at("39:00"), at("55:00"), at("59:00")})
}

func TestATeamWaitsForWhoeverIsDelayed(t *testing.T) {
	for _, stage := range []task.Stage{task.Accepted, task.OnTheWay} {
		d, lift := newDistrict(t, person("amara", 0, "rope"), person("bo", 0)), job("lift", 10, "08:00-12:00", 30)
		lift.Team = []task.Crew{{Requires: []string{"rope"}}, {}}
		d.promise(lift)
		d.says("amara", task.OnTheWay, "lift")
		d.says("bo", stage, "lift")
		d.promise(job("mast", 10, "08:00-09:00", 15, "rope"))
		testrig.Must(t, d.change("lift", func(c *task.Change) error { return c.Delay("bo", time.Hour, "by radio") }))
		d.expect("lift", "assigned amara 09:10 bo 09:10")
		testrig.Equal(t, "at risk", slices.Collect(maps.Keys(d.alarms)), []string{"mast"})
		testrig.Contains(t, strings.Join(d.told, " "), "amara task_moved: Your task has a new time: lift")
	}
}

func TestWorkDoneShortHandedSaysSo(t *testing.T) {
	d, lift := newDistrict(t, person("amara", 0), person("bo", 0)), job("lift", 0, "08:00-12:00", 30)
	lift.Team = []task.Crew{{Count: 2}}
	d.promise(lift)
	d.says("amara", task.Started, "lift")
	d.says("bo", no, "lift")
	d.says("amara", task.Finished, "lift")
	testrig.Equal(t, "reason", d.tasks["lift"].Reason, "it was done by only 1 of 2 people")
	testrig.Equal(t, "alarms", len(d.alarms), 1)
}

func TestWithLittleToSpareTheAlarmComesSooner(t *testing.T) {
	d := newDistrict(t, person("amara", 0))
	d.promise(job("valve", 0, "08:00-09:03", 60))
	d.until("08:02")
	testrig.Contains(t, d.alarms["valve"], "at risk")
}
