package bench_test

import (
	"crypto/ed25519"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/ern"
	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/ern/detect"
	"github.com/tocsin/tocsin/internal/ern/ernsim"
	"github.com/tocsin/tocsin/internal/ern/wire"
	"github.com/tocsin/tocsin/internal/testrig"
)

func testbedImage() ern.Message {
	data := make([]byte, ernsim.TestbedImage)
	rand.Read(data)
	return ern.Message{Type: "image/jpeg", Data: data}
}

func loopbackSocket(b *testing.B) (*net.UDPConn, netip.AddrPort) {
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	testrig.Must(b, err)
	b.Cleanup(func() { conn.Close() })
	return conn, conn.LocalAddr().(*net.UDPAddr).AddrPort()
}

// socketNode runs a mesh node on the real clock and a real socket.
type socketNode struct {
	conn   *net.UDPConn
	others []netip.AddrPort
	events chan ern.Event

	mu   sync.Mutex
	node *ern.Node
}

func (s *socketNode) do(act func(now time.Time)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	act(time.Now())
	out := s.node.Poll(time.Now())
	for _, f := range out.Frames {
		for _, to := range s.others {
			if f.To == "" || f.To == to.String() {
				_, _ = s.conn.WriteToUDPAddrPort(f.Data, to) // a lost frame is the protocol's to mend
			}
		}
	}
	for _, e := range out.Events {
		s.events <- e
	}
	_ = s.conn.SetReadDeadline(out.Wake) // it fails only once the socket is closed
}

func (s *socketNode) run() {
	for frame := make([]byte, 2048); ; {
		size, from, err := s.conn.ReadFromUDPAddrPort(frame)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		s.do(func(now time.Time) {
			if err == nil {
				s.node.Receive(now, 0, from.String(), frame[:size])
			}
		})
	}
}

func nextMeshEvent[E ern.Event](b *testing.B, s *socketNode) E {
	for {
		if e, ok := testrig.Receive(b, "an event", s.events).(E); ok {
			return e
		}
	}
}

// wiredTestbed starts the testbed's five Ethernet nodes, d to h, on loopback.
func wiredTestbed(b *testing.B) map[string]*socketNode {
	var authority [32]byte
	rand.Read(authority[:])
	nodes := map[string]*socketNode{}
	for name, roles := range map[string]cert.Roles{"d": cert.Thermostat, "e": cert.Police, "f": cert.Fire, "g": cert.Gateway, "h": cert.Police} {
		config := ern.Config{Links: []ern.Link{ernsim.Ethernet(0).Link}, Rules: ern.DefaultRules()}
		var key [32]byte
		rand.Read(key[:])
		rand.Read(config.Seed[:])
		var err error
		config.Identity, err = cert.Enrol(ed25519.NewKeyFromSeed(authority[:]), key, cert.Certificate{Name: name, Roles: roles, NotBefore: time.Now(), NotAfter: time.Now().Add(time.Hour)})
		testrig.Must(b, err)
		conn, address := loopbackSocket(b)
		s := &socketNode{conn: conn, events: make(chan ern.Event, 64)}
		s.node, err = ern.New(time.Now(), config)
		testrig.Must(b, err)
		for _, other := range nodes {
			other.others, s.others = append(other.others, address), append(s.others, other.conn.LocalAddr().(*net.UDPAddr).AddrPort())
		}
		nodes[name] = s
	}
	for _, s := range nodes {
		go s.run()
	}
	g := nodes["g"]
	g.do(func(now time.Time) { testrig.Must(b, g.node.Declare(now, detect.Flood, ern.Declared, time.Hour)) })
	nextMeshEvent[ern.Judged](b, nodes["d"])
	return nodes
}

// BenchmarkMeshUDPHop times the testbed's image from one node's Send to another's event, over
// real loopback sockets. The first also finds the route and opens the session. The baseline
// sends the same bytes as bare datagrams, in turn with the mesh.
func BenchmarkMeshUDPHop(b *testing.B) {
	nodes, image := wiredTestbed(b), testbedImage()
	d, g := nodes["d"], nodes["g"]
	sender, _ := loopbackSocket(b)
	receiver, address := loopbackSocket(b)
	whole := make(chan struct{}, 1)
	go func() {
		for got, frame := 0, make([]byte, 2048); ; {
			size, err := receiver.Read(frame)
			if err != nil {
				return
			}
			if got += size; got%len(image.Data) == 0 {
				whole <- struct{}{}
			}
		}
	}()
	var mesh, bare []time.Duration
	for range 500 {
		start := time.Now()
		d.do(func(now time.Time) {
			_, err := d.node.Send(now, "g", image, time.Minute)
			testrig.Must(b, err)
		})
		received := nextMeshEvent[ern.Received](b, g)
		mesh = append(mesh, time.Since(start))
		testrig.Equal(b, "image", received.Message, image)
		nextMeshEvent[ern.Delivered](b, d)

		start = time.Now()
		for piece := range slices.Chunk(image.Data, ernsim.Ethernet(0).MTU) {
			_, err := sender.WriteToUDPAddrPort(piece, address)
			testrig.Must(b, err)
		}
		testrig.Receive(b, "the bare image", whole)
		bare = append(bare, time.Since(start))
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(percentile(mesh[:1], 0), "first-ms")
	b.ReportMetric(percentile(mesh, 0.5), "median-ms")
	b.ReportMetric(percentile(mesh, 0.99), "p99-ms")
	b.ReportMetric(percentile(bare, 0.5), "bare-median-ms")
	b.ReportMetric(percentile(bare, 0.99), "bare-p99-ms")
}

// BenchmarkMeshZigBeeHop is simulated. It sends the image 30 times from a to d on the testbed,
// each after the last is acknowledged, and counts all the time from the first search for a route.
// The baseline is the link's usable rate, which bare frames sent back to back would reach.
func BenchmarkMeshZigBeeHop(b *testing.B) {
	for _, loss := range []float64{0, 0.1} {
		b.Run(fmt.Sprint("loss=", loss), func(b *testing.B) {
			const images = 30
			w, zigbee := ernsim.NewWorld(1), ernsim.ZigBee(loss)
			nodes, err := ernsim.Testbed(w, zigbee, ernsim.Ethernet(0))
			testrig.Must(b, err)
			nodes["g"].Do(func(now time.Time, n *ern.Node) {
				testrig.Must(b, n.Declare(now, detect.Flood, ern.Declared, time.Hour))
			})
			w.Run(ernsim.Settling)
			start, delivered := w.Now(), 0
			nodes["a"].OnEvent = func(e ern.Event) {
				if _, ok := e.(ern.Delivered); ok {
					delivered++
				}
			}
			for sent := range images {
				nodes["a"].Do(func(now time.Time, n *ern.Node) {
					_, err := n.Send(now, "d", testbedImage(), time.Hour)
					testrig.Must(b, err)
				})
				testrig.Equal(b, "delivered", w.RunUntil(time.Hour, func() bool { return delivered > sent }), true)
			}
			each := w.Now().Sub(start).Seconds() / images
			bare := 8 * ernsim.TestbedImage / float64(zigbee.Rate)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(each, "simulated-s")
			b.ReportMetric(bare, "bare-s")
			b.ReportMetric(100*bare/each, "%-of-usable-rate")
		})
	}
}

func playTown(b *testing.B, s ernsim.Scenario, prepare func(*ernsim.Town)) ernsim.Result {
	town, err := s.Town()
	testrig.Must(b, err)
	prepare(town)
	r, err := s.Play(b.Context(), town)
	testrig.Must(b, err)
	b.ReportMetric(0, "ns/op")
	return r
}

func lossyTown(seed uint64) ernsim.Scenario {
	return ernsim.Scenario{Seed: seed, Nodes: 500, Neighbours: 10, Loss: 0.1, Rate: ernsim.ZigBee(0).Rate, Duration: 3 * time.Minute}
}

// BenchmarkMeshPanic is simulated. Of 500 nodes that lose 10% of frames on every link,
// 100 call for help within a minute. In the baseline each call is one unacknowledged flood.
func BenchmarkMeshPanic(b *testing.B) {
	for seed := range uint64(3) {
		s := lossyTown(seed + 1)
		s.Calls = 100
		run := func(name string, prepare func(*ernsim.Town)) {
			b.Run(fmt.Sprintf("seed=%d/%s", s.Seed, name), func(b *testing.B) {
				r := playTown(b, s, prepare)
				b.ReportMetric(100*float64(r.Reached)/float64(s.Calls), "%-reached")
				b.ReportMetric(100*float64(r.Answered)/float64(s.Calls), "%-answered")
				b.ReportMetric(r.Median, "simulated-median-s")
				b.ReportMetric(r.Slowest, "simulated-slowest-s")
				b.ReportMetric(float64(r.Frames), "frames")
			})
		}
		run("tocsin", func(*ernsim.Town) {})
		run("one-flood", floodOnce)
	}
}

// floodOnce silences the gateway, so that every call is flooded, and lets nothing be repeated.
func floodOnce(town *ernsim.Town) {
	town.Gateway.Withholds = func(ern.Frame) bool { return true }
	for _, home := range town.Homes {
		own, tries := home.Snapshot().Address, 0
		home.Censor(func(kind wire.Kind, source wire.Address) bool {
			if kind != wire.KindPanic || source != own {
				return false
			}
			tries++
			return tries > 1
		})
		repeated := home.Withholds
		home.Withholds = func(f ern.Frame) bool { return f.To != "" || repeated(f) }
	}
}

// BenchmarkMeshLiars is simulated. A third of 500 nodes claim a flood at once, and in
// "censoring" also relay no dissent. In the baseline the honest nodes keep their dissent to themselves.
func BenchmarkMeshLiars(b *testing.B) {
	for seed := range uint64(3) {
		s := lossyTown(seed + 1)
		s.Liars = s.Nodes / 3
		run := func(name string, s ernsim.Scenario, prepare func(*ernsim.Town)) {
			b.Run(fmt.Sprintf("seed=%d/%s", s.Seed, name), func(b *testing.B) {
				b.ReportMetric(float64(playTown(b, s, prepare).Opened), "honest-opened")
			})
		}
		run("tocsin", s, func(*ernsim.Town) {})
		run("no-dissent", s, func(town *ernsim.Town) {
			for _, honest := range append(slices.Clone(town.Homes[s.Liars:]), town.Gateway) {
				own := honest.Snapshot().Address
				honest.Censor(func(kind wire.Kind, source wire.Address) bool { return kind == wire.KindIndication && source == own })
			}
		})
		s.Censor = true
		run("censoring", s, func(*ernsim.Town) {})
	}
}
