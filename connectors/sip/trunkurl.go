package sip

import (
	"cmp"
	"crypto/x509"
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"os"
	"regexp"
	"strconv"
	"strings"
)

// Trunk is a carrier or PBX that reaches telephone numbers. [ParseTrunk] makes one.
type Trunk struct {
	name           string
	host           string
	port           int // 0 leaves it to SRV or the default
	transport      string
	user, password string
	register, srtp bool
	callerID       string
	maxCalls       int            // 0 for no limit
	roots          *x509.CertPool // nil for the system's
	gets, getsPIN  string
	from           []netip.Prefix
}

// String returns the trunk's name, and so keeps its secrets out of logs.
func (t Trunk) String() string { return t.name }

var (
	hostName      = regexp.MustCompile(`^[A-Za-z0-9]([A-Za-z0-9.-]*[A-Za-z0-9])?$`)
	userName      = regexp.MustCompile(`^[\w.+~*!-]{1,64}$`)
	trunkName     = regexp.MustCompile(`^[\w.:-]{1,64}$`)
	parameterName = regexp.MustCompile(`^[a-z_-]{1,16}$`)
	pinDigits     = regexp.MustCompile(`^[0-9]{4,20}$`)
)

// ParseTrunk reads a URL like sip://user:password@host:5060?transport=tls&register=true.
// Its errors repeat no value, since a slip can put a secret in any part.
func ParseTrunk(address string) (Trunk, error) {
	u, err := url.Parse(address)
	if err != nil || u.Scheme != "sip" || u.Opaque != "" || strings.Trim(u.Path, "/") != "" ||
		strings.Contains(address, "#") || strings.Contains(u.RawQuery, "@") {
		return Trunk{}, errors.New("a trunk must look like sip://user:password@host:5060?transport=udp, with any of / ? # % , in the password percent-encoded")
	}
	t := Trunk{host: u.Hostname(), transport: "UDP", user: u.User.Username(), name: u.Host}
	t.password, _ = u.User.Password()
	if _, err := netip.ParseAddr(t.host); err != nil && !hostName.MatchString(t.host) {
		return Trunk{}, errors.New("a trunk needs a host name or address")
	}
	if u.Port() != "" {
		if t.port, err = strconv.Atoi(u.Port()); err != nil || t.port < 1 || t.port > 65535 {
			return Trunk{}, errors.New("a trunk's port must be from 1 to 65535")
		}
	}
	if err := cmp.Or(t.setAll(u.RawQuery), t.check()); err != nil {
		return Trunk{}, fmt.Errorf("trunk %s: %w", t.host, err)
	}
	return t, nil
}

func (t *Trunk) setAll(query string) error {
	seen := map[string]bool{}
	for pair := range strings.FieldsFuncSeq(query, func(r rune) bool { return r == '&' }) {
		name, escaped, _ := strings.Cut(pair, "=")
		if !parameterName.MatchString(name) {
			return errors.New("a parameter is not of the form name=value")
		}
		value, err := url.PathUnescape(escaped) // which leaves a + as it is
		switch {
		case err != nil:
			return fmt.Errorf("%s has a stray %%", name)
		case seen[name] && name != "from":
			return fmt.Errorf("%s is given twice", name)
		}
		if err := t.set(name, value); err != nil {
			return fmt.Errorf("%s %w", name, err)
		}
		seen[name] = true
	}
	return nil
}

func (t *Trunk) set(name, value string) (err error) {
	switch name {
	case "name":
		t.name = value
		return must(trunkName.MatchString(value), "letters, digits, dots and dashes")
	case "transport":
		t.transport = strings.ToUpper(value)
		return must(t.transport == "UDP" || t.transport == "TCP" || t.transport == "TLS", "udp, tcp or tls")
	case "register":
		t.register, err = strconv.ParseBool(value)
		return must(err == nil, "true or false")
	case "srtp":
		t.srtp, err = strconv.ParseBool(value)
		return must(err == nil, "true or false")
	case "max_calls":
		t.maxCalls, err = strconv.Atoi(value)
		return must(err == nil && t.maxCalls > 0, "a number above 0")
	case "gets_pin":
		t.getsPIN = separators.Replace(value)
		return must(pinDigits.MatchString(t.getsPIN), "4 to 20 digits")
	case "caller_id":
		t.callerID, err = number(value)
	case "gets":
		t.gets, err = number(value)
	case "ca":
		t.roots, err = readRoots(value)
	case "from":
		network, err := netip.ParsePrefix(value)
		if ip, notOne := netip.ParseAddr(value); notOne == nil {
			network, err = ip.Prefix(ip.BitLen())
		}
		t.from = append(t.from, network)
		return must(err == nil && network.Bits() > 0, "an address or a network like 10.0.0.0/24, and not every address")
	default:
		return errors.New("is not a parameter; there are name, transport, register, srtp, caller_id, max_calls, ca, gets, gets_pin and from")
	}
	return err
}

func must(ok bool, be string) error {
	if ok {
		return nil
	}
	return errors.New("must be " + be)
}

func readRoots(file string) (*x509.CertPool, error) {
	pem, err := os.ReadFile(file)
	if err != nil {
		return nil, fmt.Errorf("cannot be read: %w", rootCause(err))
	}
	roots := x509.NewCertPool()
	return roots, must(roots.AppendCertsFromPEM(pem), "a file of PEM certificates")
}

func (t *Trunk) check() error {
	switch {
	case (t.user != "" || t.password != "") && !userName.MatchString(t.user):
		return errors.New("the user must be made of . _ + - ~ * ! and letters and digits")
	case t.register && t.user == "":
		return errors.New("register needs a user")
	case t.roots != nil && t.transport != "TLS":
		return errors.New("ca needs transport=tls")
	case (t.gets == "") != (t.getsPIN == ""):
		return errors.New("gets and gets_pin need each other")
	}
	return nil
}
