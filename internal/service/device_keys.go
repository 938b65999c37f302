package service

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"

	"github.com/tocsin/tocsin/connectors/intp"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/fleet"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/token"
)

// Enrolment is a device and its new key, which cannot be had again.
type Enrolment struct {
	Device
	Secret   string
	Warnings []fault.Detail
}

func newDeviceKey() string {
	var key [16]byte
	_, _ = rand.Read(key[:]) // which never fails
	return fmt.Sprintf("%X", key)
}

// Enrol adds a device, with a key that is made for it unless it has one. Unless it says
// otherwise, an IntP device must speak version 3. A repeat does not show the key.
func (s *Service) Enrol(ctx context.Context, caller token.Token, key string, d org.Device) (_ Enrolment, repeated bool, _ error) {
	once, errKey := idempotencyKey(caller, policy.ApplyOrganisation, key, d)
	_, errRight := s.OpenForEdit(ctx, caller, org.Ref{Kind: org.KindDevice}, "")
	repeated, errUsed := s.Store.Used(ctx, once)
	dir, err := s.Store.Directory(ctx)
	if err = cmp.Or(errRight, errKey, errUsed, err); err != nil {
		return Enrolment{}, false, err
	}
	known, taken := dir.Device(d.ID)
	if repeated {
		view, err := s.viewDevice(ctx, known)
		return Enrolment{Device: view}, true, err
	}
	if taken {
		return Enrolment{}, false, checkBase(dir, d.Ref(), 0)
	}
	if !d.IsPanel() {
		d.MinVersion = cmp.Or(d.MinVersion, intp.Protected)
	}
	var secret string
	if d.Key == "" {
		secret = newDeviceKey()
		d.Key = secret
	}
	e, err := s.saveKey(ctx, caller, d, dir.Revision(d.Ref()).Number)
	if e.Secret = secret; err != nil {
		return Enrolment{}, false, err
	}
	return e, false, s.Store.Write(ctx, func(tx *store.Tx) error {
		_, _, err := tx.Once(ctx, once, func() (string, error) { return d.ID, nil })
		return err
	})
}

// RotateKey gives a device a new key. The one that it uses goes on working until it has used the new one, unless that is to stop at once.
func (s *Service) RotateKey(ctx context.Context, caller token.Token, id string, atOnce bool) (Enrolment, error) {
	ref := org.Ref{Kind: org.KindDevice, ID: id}
	_, errRight := s.OpenForEdit(ctx, caller, ref, "")
	dir, err := s.Store.Directory(ctx)
	if err = cmp.Or(errRight, err); err != nil {
		return Enrolment{}, err
	}
	d, active := dir.Device(id)
	switch {
	case !active:
		return Enrolment{}, fault.New(fault.NotFound, "%s", dir.Missing(ref))
	case atOnce:
		d.PreviousKey = ""
	case !fleet.OnPreviousKey(d, s.Fleet.Link(id)):
		d.PreviousKey = d.Key
	}
	d.Key = newDeviceKey()
	e, err := s.saveKey(ctx, caller, d, dir.Revision(ref).Number)
	e.Secret = d.Key
	return e, err
}

func (s *Service) saveKey(ctx context.Context, caller token.Token, d org.Device, base int) (Enrolment, error) {
	applied, err := s.Save(ctx, caller, d, base)
	if err != nil {
		return Enrolment{}, err
	}
	dir, err := s.Store.Directory(ctx)
	if err != nil {
		return Enrolment{}, err
	}
	d, _ = dir.Device(d.ID)
	view, err := s.viewDevice(ctx, d)
	return Enrolment{Device: view, Warnings: applied.Warnings}, err
}
