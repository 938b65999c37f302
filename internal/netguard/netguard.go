// Package netguard keeps the server from calling addresses that no contact can rightly
// have, such as a cloud's metadata service, and keeps strangers from filling its listeners.
package netguard

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"syscall"
	"time"
)

// ec2Metadata is the one well-known metadata address that is not link-local.
var ec2Metadata = netip.MustParseAddr("fd00:ec2::254")

// Check refuses link-local, multicast and unspecified addresses. Loopback and
// private ones are allowed: that is where a site's own phones and gateways are.
func Check(ip netip.Addr) error {
	ip = ip.Unmap().WithZone("")
	if ip.IsLinkLocalUnicast() || ip.IsMulticast() || ip.IsUnspecified() || ip == ec2Metadata {
		return fmt.Errorf("%s is a link-local, multicast or unspecified address, which Tocsin does not call", ip)
	}
	return nil
}

// Control is a net.Dialer's Control function. It sees the address after name
// resolution, so a name cannot hide one that is refused.
func Control(_, address string, _ syscall.RawConn) error {
	to, err := netip.ParseAddrPort(address)
	if err != nil {
		return err
	}
	return Check(to.Addr())
}

// Client returns an HTTP client that uses no proxy, follows no redirect, and dials only what [Check] allows.
func Client() *http.Client {
	return &http.Client{
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		Transport: &http.Transport{
			DialContext:            (&net.Dialer{Control: Control}).DialContext,
			ForceAttemptHTTP2:      true,
			MaxIdleConnsPerHost:    512,
			IdleConnTimeout:        30 * time.Second,
			MaxResponseHeaderBytes: 64 << 10,
		},
	}
}

// Transient tells the network's failures from those of our settings, such as a wrong name or certificate.
func Transient(err error) bool {
	if e, ok := errors.AsType[*net.DNSError](err); ok {
		return !e.IsNotFound
	}
	_, system := errors.AsType[syscall.Errno](err)
	return system || errors.Is(err, context.DeadlineExceeded) || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
}
