package sample

import "github.com/tocsin/tocsin/internal/org"

// GasCompanies are three outside organisations that do the same work. Only the first responds at any hour, and is cleared for secrets.
func GasCompanies() []org.Role {
	company := func(id, name, delay string, hours []string, codes ...string) org.Role {
		return org.Role{
			ID: id, Name: name, Outside: true, Delay: delay, Hours: hours, PostalCodes: codes,
			Tasks:    []string{"Emergency gas technician", "Licensed to shut down main valves", "(Dis)connect household lines", "Repair valves"},
			Contacts: []string{"sip:default@" + id + ".test", "sip:alternate@" + id + ".test"}, Complaint: []string{"sip:complaint@" + id + ".test"},
		}
	}
	all := []org.Role{
		company("gasexpert", "Gas Expert", "20s", nil, "22222", "22221", "22223"),
		company("gassol", "GasSol", "15m", []string{"weekdays 07:00-22:00", "weekends 09:00-18:00"}, "22222", "22221", "22204", "22223"),
		company("gaspro", "GasPro", "10m", []string{"weekdays 06:00-23:00", "weekends 08:00-22:00"}, "22222", "22201", "22204", "22205"),
	}
	all[0].Clearance = "secret"
	return all
}

// WithGasCompanies is [Organisation] with [GasCompanies] in place of its own gas technician.
func WithGasCompanies() org.Document {
	doc := Organisation()
	doc.Roles, doc.Shifts = append(doc.Roles[1:], GasCompanies()...), nil
	return doc
}
