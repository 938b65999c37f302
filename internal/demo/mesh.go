package demo

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"sync"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/client"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/terminal"
)

// radios are the demo's nodes, in a line from the gateway. Each hears only the next.
var radios = []service.NodeRequest{
	{Name: "meter-4", Roles: []string{"meter"}},
	{Name: "thermostat-9", Roles: []string{"thermostat"}},
	{Name: "mill-lane-3", Roles: []string{"resident"}, Target: org.Target{Role: "firefighter"}, Place: "3 Mill Lane", Location: &geo.Point{Lat: 38.8712, Lon: -77.1649}},
}

// lineOfLinks returns a link on loopback for the gateway, and then for each radio.
func lineOfLinks() (links []string, _ error) {
	var addresses []string
	// Below the range that the system gives out, no call takes one before its radio is switched on.
	const first, count = 30000, 2000
	for _, offset := range rand.Perm(count) { //nolint:gosec // only so that demos starting together differ
		address := fmt.Sprintf("127.0.0.1:%d", first+offset)
		if socket, err := net.ListenPacket("udp", address); err == nil && socket.Close() == nil {
			addresses = append(addresses, address)
		}
		if len(addresses) > len(radios) {
			break
		}
	}
	if len(addresses) <= len(radios) {
		return nil, errors.New("there are no free ports for the radios")
	}
	for i, own := range addresses {
		links = append(links, fmt.Sprintf("udp://%s?peer=%s", own, addresses[max(i-1, 1-i)]))
		if i > 0 && i+1 < len(addresses) {
			links[i] += "&peer=" + addresses[i+1]
		}
	}
	return links, nil
}

// switchOnRadios enrols and starts them. The last is the stage's Victim.
func (s *Stage) switchOnRadios(ctx context.Context, links []string) error {
	on, switchOff := context.WithCancel(context.WithoutCancel(ctx))
	var running sync.WaitGroup
	s.stops = append(s.stops, func() error { switchOff(); running.Wait(); return nil })
	heard := make(chan terminal.News, 100)
	for i, radio := range radios {
		node, err := client.Post[api.MeshNode](ctx, s.Client, "/mesh/nodes", radio)
		file := filepath.Join(s.Data, radio.Name+".pem")
		if err == nil {
			err = os.WriteFile(file, []byte(node.Identity), 0o600)
		}
		if err != nil {
			return err
		}
		s.Victim, err = terminal.Open(terminal.Config{Identity: file, Links: links[i : i+1], Tell: func(n terminal.News) {
			if i == len(radios)-1 && len(heard) < cap(heard) {
				heard <- n
			}
		}})
		if err != nil {
			return err
		}
		t := s.Victim
		running.Go(func() { t.Run(on) })
	}
	s.VictimHears = heard
	return nil
}
