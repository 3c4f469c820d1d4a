package config

import (
	"fmt"
	"net"
	"net/url"

	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// Endpoint returns the URL that clients are told to use.
func (c Config) Endpoint() (string, error) {
	if c.Provider.Endpoint != "" {
		return c.Provider.Endpoint, nil
	}
	endpoint := c.Server.URL(c.Server.Listen)
	if checkEndpoint(endpoint) != nil {
		return "", fmt.Errorf("clients cannot dial server.listen (%s): set provider.endpoint", c.Server.Listen)
	}
	return endpoint, nil
}

func checkEndpoint(endpoint string) error {
	if err := registrytypes.CheckDescription("", endpoint); err != nil {
		return err
	}
	u, err := url.Parse(endpoint)
	if err != nil || net.ParseIP(u.Hostname()).IsUnspecified() || u.Port() == "0" {
		return fmt.Errorf("%q is not an address that a client can dial", endpoint)
	}
	return nil
}

func checkOrigins(origins []string) error {
	for _, origin := range origins {
		u, err := url.Parse(origin)
		if origin != "*" && (err != nil || u.Host == "" || origin != u.Scheme+"://"+u.Host) {
			return fmt.Errorf("%q is not * or an origin with no path, such as https://example.org", origin)
		}
	}
	return nil
}

func checkMoniker(moniker string) error {
	return registrytypes.CheckDescription(moniker, "http://localhost")
}
