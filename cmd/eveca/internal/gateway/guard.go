package gateway

import (
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
)

// anyone, as a host or an origin, allows all.
const anyone = "*"

// contentPolicy lets the explorer load and call only the gateway, and makes the browser refuse
// any script that turns a string into markup.
const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"

// guard keeps other web sites from using the gateway through the user's browser. A site can
// call it directly, which shows in Origin, or point a name of its own at it, which shows in Host.
type guard struct{ hosts, origins []string }

func newGuard(hosts, origins []string) (guard, error) {
	g := guard{hosts: []string{"localhost"}}
	for _, host := range hosts {
		if host == "" || strings.Contains(host, "/") {
			return guard{}, fmt.Errorf("allowed host %q: want a name such as gateway.example, or *", host)
		}
		g.hosts = append(g.hosts, hostName(host))
	}
	for _, origin := range origins {
		origin = strings.ToLower(strings.TrimSuffix(origin, "/"))
		if u, err := url.Parse(origin); origin != anyone && (err != nil || u.Host == "" || origin != u.Scheme+"://"+u.Host) {
			return guard{}, fmt.Errorf("allowed origin %q: want a scheme and a host such as https://app.example, or *", origin)
		}
		g.origins = append(g.origins, origin)
	}
	return g, nil
}

func (g guard) protect(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Content-Security-Policy", contentPolicy)
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Cross-Origin-Resource-Policy", "same-origin")
		header.Set("Cache-Control", "no-store")
		origin := strings.ToLower(r.Header.Get("Origin"))
		switch {
		case !g.allowsHost(r):
			sendError(w, refuse(http.StatusForbidden, "the host %.100q is not allowed: see --allow-host", r.Host))
		case origin == "" || isOwnOrigin(origin, r.Host):
			next.ServeHTTP(w, r)
		case !listed(g.origins, origin):
			sendError(w, refuse(http.StatusForbidden, "the origin %.100q is not allowed: see --allow-origin", origin))
		case r.Method == http.MethodOptions:
			header.Set("Access-Control-Allow-Origin", origin)
			header.Set("Access-Control-Allow-Methods", "GET, POST")
			header.Set("Access-Control-Allow-Headers", "Content-Type")
			header.Set("Access-Control-Max-Age", "3600")
			w.WriteHeader(http.StatusNoContent)
		default:
			header.Set("Access-Control-Allow-Origin", origin)
			header.Set("Access-Control-Expose-Headers", verifiedHeader)
			next.ServeHTTP(w, r)
		}
	})
}

// allowsHost accepts the listed names, loopback addresses, and the address that the request came to.
func (g guard) allowsHost(r *http.Request) bool {
	host := hostName(r.Host)
	if listed(g.hosts, host) {
		return true
	}
	address, err := netip.ParseAddr(host)
	local, _ := r.Context().Value(http.LocalAddrContextKey).(*net.TCPAddr)
	return err == nil && (address.IsLoopback() || address.IsUnspecified() || address == local.AddrPort().Addr().Unmap())
}

// isOwnOrigin takes either scheme, since a proxy in front may add TLS.
func isOwnOrigin(origin, host string) bool {
	host = strings.ToLower(host)
	return origin == "http://"+host || origin == "https://"+host
}

func listed(list []string, item string) bool {
	return slices.Contains(list, item) || slices.Contains(list, anyone)
}
