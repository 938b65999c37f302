package api

import (
	"context"
	"net/http"

	"github.com/tocsin/tocsin/internal/device"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/token"
)

// CommandRequest tells a device to do something.
type CommandRequest struct {
	Command  string `json:"command" maxLength:"100" doc:"OUT1=ON, OUT1=OFF, OUT1=PULSE:5s, RESTART or STATUS."`
	Lifetime string `json:"lifetime,omitempty" maxLength:"20" doc:"How long it waits for the device. 1m by default."`
}

// MaintenanceRequest asks for a window in which nothing is done about a device's or a source's events.
type MaintenanceRequest struct {
	Start  string `json:"start,omitempty" maxLength:"40" doc:"Now by default. Local to the organisation unless it has an offset."`
	End    string `json:"end,omitempty" maxLength:"40"`
	For    string `json:"for,omitempty" maxLength:"20" example:"2h" doc:"In place of end."`
	Reason string `json:"reason"`
}

// Rotation asks for a new key.
type Rotation struct {
	AtOnce bool `json:"at_once,omitempty" doc:"Stop the old key now, and not when the new one is first used."`
}

type listDevicesInput struct {
	Paging
	State []string `query:"state" enum:"new,online,offline,silent" maxItems:"4" doc:"Comma-separated; all by default."`
	Find  string   `query:"q" maxLength:"200" doc:"Part of an id, name or place."`
}

type readingsInput struct {
	ByID
	Point string `path:"point" maxLength:"10" example:"ME1"`
	From  string `query:"from" maxLength:"40" doc:"A day ago by default."`
	To    string `query:"to" maxLength:"40"`
	Paging
}

type commandInput struct {
	ByID
	Idempotent
	Body CommandRequest
}

func (a *server) deviceRoutes() {
	register(a, route{method: http.MethodGet, path: "/devices", id: "list-devices", action: policy.ListDevices, summary: "List devices and alarm panels"},
		func(ctx context.Context, caller token.Token, in *listDevicesInput) (*response[List[Device]], error) {
			list, err := a.service.Devices(ctx, caller, each(in.State, func(s string) device.Standing { return device.Standing(s) }), in.Find, in.page())
			return respond(listOf(list, viewDevice)), err
		})
	register(a, route{method: http.MethodGet, path: "/devices/{id}", id: "get-device", action: policy.ReadDevice, summary: "Read how a device stands"},
		func(ctx context.Context, caller token.Token, in *ByID) (*response[Device], error) {
			return respondDevice(a.service.Device(ctx, caller, in.ID))
		})
	register(a, route{method: http.MethodGet, path: "/devices/{id}/measurements/{point}", id: "list-readings", action: policy.ReadDevice,
		summary: "List the readings of one measurement, oldest first"},
		func(ctx context.Context, caller token.Token, in *readingsInput) (*response[List[device.Reading]], error) {
			list, err := a.service.Readings(ctx, caller, in.ID, in.Point, Window{in.From, in.To}.window(), in.page())
			return respond(List[device.Reading]{orEmpty(list.Items), list.Next}), err
		})
	register(a, route{method: http.MethodPost, path: "/devices", id: "enrol-device", action: policy.ApplyOrganisation, status: http.StatusCreated,
		summary: "Add a device; only this answer has the key that is made for it"},
		func(ctx context.Context, caller token.Token, in *createInput[org.Device]) (*response[Enrolment], error) {
			e, repeated, err := a.service.Enrol(ctx, caller, in.Key, in.Body)
			return created(viewEnrolment(e), repeated), err
		})
	register(a, route{method: http.MethodPost, path: "/devices/{id}/rotate", id: "rotate-device-key", action: policy.ApplyOrganisation,
		summary: "Give a device a new key, which only this answer has"},
		func(ctx context.Context, caller token.Token, in *actionInput[Rotation]) (*response[Enrolment], error) {
			e, err := a.service.RotateKey(ctx, caller, in.ID, in.body().AtOnce)
			return respond(viewEnrolment(e)), err
		})
	register(a, route{method: http.MethodPost, path: "/devices/{id}/maintenance", id: "maintain-device", action: policy.MaintainDevice,
		summary: "Plan a window in which a device's events are only recorded"},
		func(ctx context.Context, caller token.Token, in *actionInput[MaintenanceRequest]) (*response[Device], error) {
			return respondDevice(a.service.Maintain(ctx, caller, in.ID, service.Maintenance(in.body())))
		})
	register(a, route{method: http.MethodPost, path: "/devices/{id}/resume", id: "resume-device", action: policy.MaintainDevice,
		summary: "End the maintenance window that is open, or else drop those that are planned"},
		func(ctx context.Context, caller token.Token, in *ByID) (*response[Device], error) {
			return respondDevice(a.service.EndMaintenance(ctx, caller, in.ID))
		})
	a.commandRoutes()
}

func (a *server) commandRoutes() {
	register(a, route{method: http.MethodPost, path: "/devices/{id}/commands", id: "command-device", action: policy.CommandDevice, status: http.StatusCreated,
		summary: "Queue a command; read it again for its result"},
		func(ctx context.Context, caller token.Token, in *commandInput) (*response[Command], error) {
			c, repeated, err := a.service.CommandDevice(ctx, caller, in.Key, in.ID, in.Body.Command, in.Body.Lifetime)
			if err != nil {
				return nil, err
			}
			return created(viewCommand(*c), repeated), nil
		})
	register(a, route{method: http.MethodGet, path: "/devices/{id}/commands", id: "list-commands", action: policy.ReadDevice, summary: "List a device's commands, newest first"},
		func(ctx context.Context, caller token.Token, in *struct {
			ByID
			Paging
		}) (*response[List[Command]], error) {
			list, err := a.service.Commands(ctx, caller, in.ID, in.page())
			return respond(listOf(list, viewCommand)), err
		})
	register(a, route{method: http.MethodGet, path: "/devices/{id}/commands/{command}", id: "get-command", action: policy.ReadDevice, summary: "Read a command's result"},
		func(ctx context.Context, caller token.Token, in *struct {
			ByID
			Command string `path:"command" maxLength:"100"`
		}) (*response[Command], error) {
			c, err := a.service.Command(ctx, caller, in.ID, in.Command)
			if err != nil {
				return nil, err
			}
			return respond(viewCommand(*c)), nil
		})
}

func respondDevice(d service.Device, err error) (*response[Device], error) {
	return respond(viewDevice(d)), err
}
