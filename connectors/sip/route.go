package sip

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"syscall"
	"time"
	"unicode"

	"github.com/emiago/sipgo"
	"github.com/emiago/sipgo/sip"

	"github.com/tocsin/tocsin/internal/netguard"
)

const srvTimeout = time.Second

// route is the way to one phone.
type route struct {
	uri       sip.Uri
	transport string // "UDP", "TCP" or "TLS"
	remote    netip.AddrPort
	local     netip.AddrPort // ours, as the phone sees it
	socket    netip.AddrPort // ours, as it is bound
	client    *sipgo.Client  // of the stack that holds its connection
	trunk     *trunk         // nil if the phone is called directly
}

func (e *Endpoint) routeTo(ctx context.Context, contact string) (route, error) {
	r := route{transport: "UDP", client: e.client}
	if strings.ContainsFunc(contact, unicode.IsControl) {
		return r, errors.New("not a SIP address: it has a control character")
	}
	if err := sip.ParseUri(contact, &r.uri); err != nil {
		return r, fmt.Errorf("not a SIP address: %w", err)
	}
	if strings.Contains(strings.ToLower(contact)+";", ";transport=tcp;") {
		r.transport = "TCP"
	}
	return e.locate(ctx, r)
}

// locate fills in both ends' addresses.
func (e *Endpoint) locate(ctx context.Context, r route) (route, error) {
	remotes, err := e.resolve(ctx, r)
	if err != nil {
		return r, err
	}
	if r.trunk != nil {
		r.trunk.foundAt(remotes)
	}
	r.remote, r.socket = remotes[0], e.addr
	if err := netguard.Check(r.remote.Addr()); err != nil {
		return r, err
	}
	r.local, err = e.addrTowards(r.remote)
	return r, err
}

func (e *Endpoint) addrTowards(remote netip.AddrPort) (netip.AddrPort, error) {
	switch local := e.addr.Addr(); {
	case local.IsUnspecified():
		local, err := localAddrTowards(remote)
		return netip.AddrPortFrom(local, e.addr.Port()), err
	case local.IsLoopback() && !remote.Addr().IsLoopback():
		return e.addr, fmt.Errorf("Tocsin's SIP endpoint is on loopback and cannot reach %s; set --sip-listen", remote.Addr()) //nolint:staticcheck // a name
	}
	return e.addr, nil
}

// resolve prefers a domain's SRV record when the address has no port (RFC 3263).
func (e *Endpoint) resolve(ctx context.Context, r route) ([]netip.AddrPort, error) {
	host, port := strings.Trim(r.uri.Host, "[]"), uint16(cmp.Or(r.uri.Port, sip.DefaultPort(r.transport)))
	if ip, err := netip.ParseAddr(host); err == nil {
		return []netip.AddrPort{netip.AddrPortFrom(ip.Unmap(), port)}, nil
	}
	if r.uri.Port == 0 {
		ctx, cancel := context.WithTimeout(ctx, srvTimeout)
		defer cancel()
		service, protocol := "sip", strings.ToLower(r.transport)
		if r.transport == "TLS" {
			service, protocol = "sips", "tcp"
		}
		if _, services, _ := net.DefaultResolver.LookupSRV(ctx, service, protocol, host); len(services) > 0 {
			host, port = services[0].Target, services[0].Port
		}
	}
	family := "ip6"
	if e.addr.Addr().Is4() {
		family = "ip4"
	}
	ips, err := net.DefaultResolver.LookupNetIP(ctx, family, host)
	var remotes []netip.AddrPort
	for _, ip := range ips {
		remotes = append(remotes, netip.AddrPortFrom(ip.Unmap(), port))
	}
	return remotes, err
}

// localAddrTowards asks the kernel which address it would send from. Nothing is sent.
func localAddrTowards(remote netip.AddrPort) (netip.Addr, error) {
	conn, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(remote))
	if err != nil {
		return netip.Addr{}, err
	}
	defer conn.Close()
	local, err := netip.ParseAddrPort(conn.LocalAddr().String())
	return local.Addr(), err
}

// portClosed reports whether the host says that nothing listens on a UDP port.
// Only a connected socket hears that, so it sends a SIP keep-alive from one.
func portClosed(remote netip.AddrPort, patience time.Duration) bool {
	conn, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(remote))
	if err != nil {
		return false
	}
	defer conn.Close()
	if _, err = conn.Write([]byte("\r\n\r\n")); err == nil {
		err = conn.SetReadDeadline(time.Now().Add(patience))
	}
	if err == nil {
		_, err = conn.Read(make([]byte, 16))
	}
	return errors.Is(err, syscall.ECONNREFUSED)
}

// host returns an address as it is written in a SIP header.
func host(ip netip.Addr) string {
	if ip.Is6() {
		return "[" + ip.String() + "]"
	}
	return ip.String()
}
