package hop

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/ern/wire"
	"github.com/tocsin/tocsin/internal/testrig"
)

var start = time.Unix(0, 0)

// end is a link that counts its drops.
type end struct {
	*Link
	drops map[error]int
}

func newEnd(mtu int) end {
	drops := map[error]int{}
	return end{New(mtu, 9600, 0xfffe, func(err error) { drops[err]++ }), drops}
}

func packet(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{byte(size)}).Read(data)
	return data
}

// run carries frames both ways until a has nothing left to do.
func run(t *testing.T, a, b end, loss float64) (arrived [][]byte, undelivered []Parcel, took time.Duration) {
	random := rand.New(rand.NewPCG(1, 2))
	for now := start; ; now = now.Add(5 * time.Millisecond) {
		frames, lost, wake := a.Poll(now)
		undelivered = append(undelivered, lost...)
		for _, f := range frames {
			testrig.Equal(t, "within the MTU", len(f.Data) <= a.mtu, true)
			if random.Float64() < loss {
				continue
			}
			if p := b.Receive(now, "a", f.Data); p != nil {
				arrived = append(arrived, p)
			}
		}
		frames, _, _ = b.Poll(now)
		for _, f := range frames {
			if random.Float64() >= loss {
				a.Receive(now, "b", f.Data)
			}
		}
		if wake.IsZero() {
			return arrived, undelivered, now.Sub(start)
		}
	}
}

func TestPacketsArriveOnceAndInOrderDespiteLoss(t *testing.T) {
	for _, mtu := range []int{wire.MinMTU, 84, 1400} {
		a, b := newEnd(mtu), newEnd(mtu)
		room := mtu - wire.FrameOverhead
		var sent [][]byte
		for _, size := range []int{1, room, room + 1, wire.MaxPacket, 2} {
			sent = append(sent, packet(size))
			a.Send(Parcel{To: "b", Packet: packet(size)})
		}
		arrived, undelivered, _ := run(t, a, b, 0.15)
		testrig.Equal(t, "undelivered", len(undelivered), 0)
		testrig.Equal(t, "packets", arrived, sent)
	}
}

func TestUrgentPacketOvertakesOneUnderWay(t *testing.T) {
	a, b := newEnd(84), newEnd(84)
	a.Send(Parcel{To: "b", Packet: packet(12_000), Class: Bulk})
	frames, _, _ := a.Poll(start)
	testrig.Equal(t, "frames handed out at once", len(frames), 1)
	a.Send(Parcel{To: "b", Packet: packet(200), Class: Urgent})
	arrived, _, took := run(t, a, b, 0)
	testrig.Equal(t, "order", arrived, [][]byte{packet(200), packet(12_000)})
	testrig.Equal(t, "no faster than the link", took > a.Airtime(12_200), true)
}

func TestSilentNeighbourIsGivenUp(t *testing.T) {
	a := newEnd(84)
	parcels := []Parcel{{To: "b", Packet: packet(100)}, {To: "b", Packet: packet(10), Class: Bulk}}
	for _, p := range parcels {
		a.Send(p)
	}
	_, undelivered, _ := run(t, a, newEnd(84), 1)
	testrig.Equal(t, "undelivered", undelivered, parcels)
}

func TestFullQueueKeepsTheUrgent(t *testing.T) {
	a := newEnd(84)
	for range maxQueue + 5 {
		a.Send(Parcel{Packet: packet(1), Class: Ordinary})
	}
	a.Send(Parcel{Packet: packet(2), Class: Urgent})
	arrived, _, _ := run(t, a, newEnd(84), 0)
	testrig.Equal(t, "drops", a.drops, map[error]int{ErrCongested: 6})
	testrig.Equal(t, "first", arrived[0], packet(2))
}

func segment(transfer, index, count int, data []byte) []byte {
	return wire.Frame{Type: wire.Segment, Transfer: uint16(transfer), Index: index, Count: count, Data: data}.Bytes()
}

func TestUnfinishedPacketsAreBounded(t *testing.T) {
	b := newEnd(84)
	b.Receive(start, "friend", segment(1, 0, 2, []byte("he")))
	for i := range 1000 {
		b.Receive(start, "nuisance", segment(i, 0, wire.MaxSegments, []byte{0}))
	}
	testrig.Equal(t, "from one neighbour", len(b.partial), 1+maxPartialEach)
	testrig.Equal(t, "another's packet", string(b.Receive(start, "friend", segment(1, 1, 2, []byte("lp")))), "help")
	for i := range 1000 {
		b.Receive(start, fmt.Sprint(i), segment(0, 0, 2, []byte{0}))
	}
	testrig.Equal(t, "from many", len(b.partial), maxPartial)
	b.Poll(start.Add(patience))
	testrig.Equal(t, "drops", b.drops, map[error]int{ErrUnfinished: 2000})
}

func TestOversizedPacketIsDropped(t *testing.T) {
	b := newEnd(1400)
	for i := range 66 {
		testrig.Equal(t, "packet", b.Receive(start, "a", segment(1, i, 66, packet(1000))), nil)
	}
	testrig.Equal(t, "drops", b.drops, map[error]int{wire.ErrCorrupt: 1})
}

// FuzzReceive gives each piece of its input a true checksum, so that it gets past that.
func FuzzReceive(f *testing.F) {
	f.Add([]byte("\x12\x00\x01\x00\x00\x00\x02he|\x12\x00\x01\x00\x01\x00\x02lp|\x13\xff\xff\x00\x01\x00\x00\x00\x00\x00\x00\x00\x06"))
	f.Fuzz(func(t *testing.T, data []byte) {
		l, now := newEnd(84), start
		l.Send(Parcel{To: "a", Packet: packet(300)})
		for piece := range bytes.SplitSeq(data, []byte("|")) {
			var frame wire.Frame
			_ = wire.Unmarshal(piece, &frame) // as much as can be read will do
			got := l.Receive(now, "a", frame.Bytes())
			now = now.Add(time.Second)
			l.Poll(now)
			if len(got) > wire.MaxPacket || len(l.partial) > maxPartialEach {
				t.Fatalf("a packet of %d bytes, and %d unfinished", len(got), len(l.partial))
			}
		}
	})
}

func TestPollsAreNotRepeatedOnAChannelKnownToBeBusy(t *testing.T) {
	const queueing = 3 * time.Second
	a, b, now := newEnd(84), newEnd(84), start
	var polls []int
	for range 12 {
		a.Send(Parcel{To: "b", Packet: packet(10)})
		var sent []Frame
		for until := now.Add(queueing); now.Before(until); now = now.Add(50 * time.Millisecond) {
			frames, _, _ := a.Poll(now)
			sent = append(sent, frames...)
		}
		polls = append(polls, len(sent))
		b.Receive(now, "a", sent[0].Data)
		status, _, _ := b.Poll(now)
		a.Receive(now, "b", status[0].Data)
	}
	testrig.Equal(t, "polls for the first packet and the last", []int{polls[0], polls[11]}, []int{3, 1})
}
