// Package endpoint reads providers' URLs, and decides which addresses a client may connect
// to. Anyone can register a URL, so without that check a stranger could make every client
// send requests into its user's own network.
package endpoint

import (
	"cmp"
	"fmt"
	"net"
	"net/url"
	"strconv"
	"strings"
)

// Endpoint is where a provider serves.
type Endpoint struct {
	scheme   string
	hostPort string
}

// Parse reads http://host:port, https://host:port or a bare host:port. gRPC's other
// targets, such as unix sockets, are refused.
func Parse(text string) (Endpoint, error) {
	full := text
	if !strings.Contains(text, "://") {
		full = "http://" + text
	}
	invalid := fmt.Errorf("provider URL %.100q: want http://host:port or https://host:port", text)
	u, err := url.Parse(full)
	if err != nil || u.Hostname() == "" || u.User != nil || strings.Trim(u.Path, "/")+u.RawQuery+u.Fragment != "" {
		return Endpoint{}, invalid
	}
	usualPort, known := map[string]string{"http": "80", "https": "443"}[u.Scheme]
	port := cmp.Or(u.Port(), usualPort)
	if number, err := strconv.ParseUint(port, 10, 16); !known || err != nil || number == 0 {
		return Endpoint{}, invalid
	}
	return Endpoint{u.Scheme, net.JoinHostPort(u.Hostname(), port)}, nil
}

func (e Endpoint) String() string { return e.scheme + "://" + e.hostPort }

// HostPort returns the endpoint without its scheme.
func (e Endpoint) HostPort() string { return e.hostPort }

// TLS reports whether the scheme is https.
func (e Endpoint) TLS() bool { return e.scheme == "https" }
