// Package edxl reads and writes the OASIS EDXL Distribution Element, 1.0 and 2.0,
// with an extension that describes a role by its tasks and contacts.
//
// It reads whatever it can find, and warns of what it assumes or leaves out.
// What it writes is valid, but for the <role> element of 1.0, which that schema lacks.
package edxl

import (
	"time"

	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/capalert/xmltree"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/geo"
)

// MaxSize is the largest envelope that is read, in bytes.
const MaxSize = xmltree.MaxSize

// Version is an edition of the standard.
type Version string

// The versions. The two of 2.0 share a namespace, and are spelled differently.
const (
	V1     Version = "1.0"
	V2     Version = "2.0"      // Committee Specification 01: <DistributionID>
	V2CS02 Version = "2.0-cs02" // Committee Specification 02: <distributionID>
)

// ParseVersion returns the version of that name.
func ParseVersion(name string) (Version, error) {
	if v := Version(name); v == V1 || v == V2 || v == V2CS02 {
		return v, nil
	}
	return "", fault.Field("version", "the version of EDXL-DE must be %s, %s or %s", V1, V2, V2CS02)
}

// Status says whether a message is real.
type Status string

// The statuses.
const (
	Actual   Status = "Actual"
	Exercise Status = "Exercise"
	System   Status = "System"
	Test     Status = "Test"
)

var statuses = []Status{Actual, Exercise, System, Test}

// Kind says what a message does.
type Kind string

// The kinds.
const (
	Report              Kind = "Report"
	Update              Kind = "Update"
	Cancel              Kind = "Cancel"
	Request             Kind = "Request"
	Response            Kind = "Response"
	Dispatch            Kind = "Dispatch"
	Ack                 Kind = "Ack"
	Error               Kind = "Error"
	SensorConfiguration Kind = "SensorConfiguration"
	SensorControl       Kind = "SensorControl"
	SensorStatus        Kind = "SensorStatus"
	SensorDetection     Kind = "SensorDetection"
)

var kinds = []Kind{
	Report, Update, Cancel, Request, Response, Dispatch, Ack, Error,
	SensorConfiguration, SensorControl, SensorStatus, SensorDetection,
}

// Problem is something doubtful in an envelope, and its line.
type Problem = xmltree.Problem

// Envelope is one message.
type Envelope struct {
	Version Version   `json:"version"`
	ID      string    `json:"id"`
	Sender  string    `json:"sender"`
	Sent    time.Time `json:"sent,omitzero"`
	Expires time.Time `json:"expires,omitzero"`
	Status  Status    `json:"status"`
	Kind    Kind      `json:"kind"`
	// Confidentiality is the highest of the envelope's own and its contents'.
	Confidentiality Level       `json:"confidentiality"`
	References      []Reference `json:"references,omitempty"`
	SenderRoles     []string    `json:"sender_roles,omitempty"`
	Recipients      []Role      `json:"recipients,omitempty"`
	Addresses       []Address   `json:"addresses,omitempty"`
	Keywords        []Keyword   `json:"keywords,omitempty"`
	Areas           []Area      `json:"areas,omitempty"`
	Contents        []Content   `json:"contents,omitempty"`
	Warnings        []Problem   `json:"-"`
}

// Reference names an earlier envelope. One that was read may have only its ID.
type Reference struct {
	ID     string    `json:"id"`
	Sender string    `json:"sender,omitempty"`
	Sent   time.Time `json:"sent,omitzero"`
}

// Reference returns what a later envelope would call this one.
func (e Envelope) Reference() Reference { return Reference{e.ID, e.Sender, e.Sent} }

func (r Reference) String() string {
	if r.Sender == "" && r.Sent.IsZero() {
		return r.ID
	}
	return r.ID + "," + r.Sender + "," + formatTime(r.Sent)
}

// Role is a recipient role, or an entry of the directory. One that is described only by its tasks has no Name.
type Role struct {
	Name              string        `json:"name,omitempty"`
	ID                string        `json:"id,omitempty"`
	Tasks             []string      `json:"tasks,omitempty"`
	PostalCodes       []string      `json:"postal_codes,omitempty"`
	ResponseWindow    string        `json:"response_window,omitempty"`
	Delay             time.Duration `json:"delay_ns,omitempty"`
	TimeToFinish      time.Duration `json:"time_to_finish_ns,omitempty"`
	DefaultContact    string        `json:"default_contact,omitempty"`
	AlternateContacts []string      `json:"alternate_contacts,omitempty"`
	ComplaintContact  string        `json:"complaint_contact,omitempty"`
	// Clearance is the most that the role may be told. It says nothing of the message.
	Clearance Level `json:"clearance,omitempty"`
}

// Address is a recipient's address in some scheme, such as e-mail.
type Address struct {
	Scheme string `json:"scheme"`
	Value  string `json:"value"`
}

// Keyword is a value from a published list.
type Keyword struct {
	List  string `json:"list,omitempty"`
	Value string `json:"value"`
}

// Area is a target area.
type Area struct {
	// Source says that the emergency is here. Otherwise this is where the message is to go, which may be the same.
	Source      bool          `json:"source,omitempty"`
	Names       []string      `json:"names,omitempty"`
	PostalCodes []string      `json:"postal_codes,omitempty"`
	Circles     []geo.Circle  `json:"circles,omitempty"`
	Polygons    []geo.Polygon `json:"polygons,omitempty"`
}

// Content is a content object.
type Content struct {
	Description string `json:"description,omitempty"`
	IncidentID  string `json:"incident_id,omitempty"`
	Incident    string `json:"incident,omitempty"`
	// XML holds each embedded document, standing alone in UTF-8. They are written anew, so a signature will not verify.
	XML [][]byte `json:"-"`
	// File is the content if it is not XML.
	File *File `json:"file,omitempty"`

	// These are what was understood of XML. Only XML is written.
	Alerts      []capalert.Alert `json:"alerts,omitempty"`
	Escalations []string         `json:"escalations,omitempty"`
	Refused     []string         `json:"refused,omitempty"`
	emergency   *Emergency
}

// File is content other than XML. Its URI is never fetched.
type File struct {
	MIMEType string `json:"mime_type"`
	Size     int64  `json:"size,omitempty"`
	Digest   string `json:"digest,omitempty"`
	URI      string `json:"uri,omitempty"`
	Data     []byte `json:"-"`
}
