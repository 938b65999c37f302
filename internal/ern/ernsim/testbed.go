package ernsim

import "github.com/tocsin/tocsin/internal/ern/cert"

// TestbedImage is the size of the image that the testbed's published measurements used.
const TestbedImage = 11_148

// Testbed returns eight nodes named a to h: a to e share a ZigBee channel, and d to h
// an Ethernet. So d and e have both. The gateway is g.
func Testbed(w *World, zigbee, ethernet Medium) (map[string]*Station, error) {
	radio, wire, both := []Medium{zigbee}, []Medium{ethernet}, []Medium{zigbee, ethernet}
	stations := map[string]*Station{}
	var all []*Station
	for _, n := range []struct {
		name  string
		roles cert.Roles
		media []Medium
	}{
		{"a", cert.Thermostat, radio}, {"b", cert.Thermostat, radio}, {"c", cert.Fire, radio},
		{"d", cert.Thermostat, both}, {"e", cert.Police, both},
		{"f", cert.Fire, wire}, {"g", cert.Gateway | cert.Official, wire}, {"h", cert.Police, wire},
	} {
		s, err := w.Add(n.name, n.roles, n.media...)
		if err != nil {
			return nil, err
		}
		stations[n.name], all = s, append(all, s)
	}
	Join(all...)
	return stations, nil
}
