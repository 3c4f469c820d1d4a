package devnet

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/eveca/eveca/internal/atomicfile"
	providerconfig "github.com/eveca/eveca/provider/config"
)

// anyOrigin lets every web page call a listener. The explorer's static site needs that to reach the
// node and the providers. They hold public data, and sign nothing for a caller.
const anyOrigin = "*"

// feeBudget is a provider's provider.fee_budget. A devnet's checkpoints come every few seconds,
// so the sidecar's own default would soon stop its commitments.
func (p ProviderConfig) feeBudget() string { return cmp.Or(p.FeeBudget, providerconfig.Unlimited) }

// applySettings sets the fee budget and CORS in a sidecar's config.toml, where they are not yet set.
func (p *Provider) applySettings() error {
	return providerconfig.Edit(p.Home, func(c *providerconfig.Config) {
		c.Provider.FeeBudget = cmp.Or(c.Provider.FeeBudget, p.feeBudget())
		c.Server.CORSOrigins = cmp.Or(c.Server.CORSOrigins, anyOrigin)
	})
}

// upgradeSettings gives the homes of the first release the settings that new ones get. It leaves
// alone any that the user has set.
func (d *Devnet) upgradeSettings() error {
	for i, v := range d.Validators {
		if err := d.allowOrigins(i); err != nil {
			return fmt.Errorf("%s: %w", v.Name, err)
		}
	}
	for _, p := range d.Providers {
		if err := p.applySettings(); err != nil {
			return fmt.Errorf("%s: %w", p.Name, err)
		}
	}
	return nil
}

// allowOrigins turns on CORS in a validator's files, unless the devnet's configuration turns it off.
func (d *Devnet) allowOrigins(i int) error {
	folder := filepath.Join(d.Validators[i].Home, "config")
	comet, err := d.cometConfig(i)
	if err == nil && slices.Contains(comet.RPC.CORSAllowedOrigins, anyOrigin) {
		err = replaceLine(filepath.Join(folder, "config.toml"), "cors_allowed_origins = []", `cors_allowed_origins = ["*"]`)
	}
	if err != nil {
		return err
	}
	server, err := d.serverConfig(i)
	if err != nil || !server.API.EnableUnsafeCORS {
		return err
	}
	return replaceLine(filepath.Join(folder, "app.toml"), "enabled-unsafe-cors = false", "enabled-unsafe-cors = true")
}

// replaceLine changes one line of a file, if the file has it, and keeps the user's other edits.
func replaceLine(file, old, replacement string) error {
	text, err := os.ReadFile(file)
	if err != nil {
		return err
	}
	return atomicfile.Write(file, 0o600, bytes.Replace(text, []byte("\n"+old+"\n"), []byte("\n"+replacement+"\n"), 1))
}
