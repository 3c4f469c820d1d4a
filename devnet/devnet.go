// Package devnet runs a local network of real evecad, eveca-sp and eveca processes.
//
// [Start] reads a [Config] (config.go, validate.go), and either writes the homes of a new network
// (create.go, genesis.go) or resumes the one that the folder holds (state.go), upgrading it if an
// earlier release made it (upgrade.go). It then starts each [Process] and waits until the network
// is usable (launch.go).
package devnet

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"sync"

	"github.com/gofrs/flock"

	"github.com/eveca/eveca/app"
)

// CheatCommand is the hidden evecad command that runs a dishonest provider.
const CheatCommand = "cheating-provider"

// Options say which devnet to start. On a folder that holds one, those that are set must agree with it.
type Options struct {
	// Dir is the devnet's folder.
	Dir string
	// Config defaults to DefaultConfig.
	Config *Config
	Shape
	// BasePort is the first of the ports: DefaultBasePort if 0, or AnyPort.
	BasePort int
	// BinDir holds the three programs. By default the running program is evecad.
	BinDir string
	// NoGateway leaves out the gateway.
	NoGateway bool
	// Notices, if set, receives a line for each process that ends and is started again.
	Notices io.Writer
}

// Validator is a node. RPC and REST are URLs; P2P and GRPC are host:port.
type Validator struct {
	*Process
	RPC, P2P, GRPC, REST string
	// Operator names its key in the devnet's keyring.
	Operator string
}

// Provider is a sidecar. Endpoint and HTTP are URLs.
type Provider struct {
	*Process
	ProviderConfig
	Address, Endpoint, HTTP string
}

// Devnet is a running network.
type Devnet struct {
	Dir        string
	ChainID    string
	Binaries   Binaries
	Validators []*Validator
	// Providers holds the sidecars, in the configuration's order: cheats from Options come last.
	Providers []*Provider
	// Watchers holds the validators' watchers, the largest stake first.
	Watchers []*Watcher
	// Gateway is nil if Options left it out.
	Gateway *Gateway
	// Resumed is set if Dir held the devnet already.
	Resumed bool
	// UpgradedAt is the height of the upgrade, if this start upgraded the folder.
	UpgradedAt int64

	state    *state
	encoding app.Encoding
	lock     *flock.Flock
	noticeMu sync.Mutex
	notices  io.Writer
}

// Start creates or resumes a devnet, and returns once it is usable. ctx bounds only the start:
// the devnet runs until Stop.
func Start(ctx context.Context, options Options) (*Devnet, error) {
	if options.Dir == "" {
		return nil, errors.New("the devnet needs a folder")
	}
	d := &Devnet{notices: options.Notices}
	var err error
	if d.Dir, err = filepath.Abs(options.Dir); err != nil {
		return nil, err
	}
	if d.encoding, err = app.NewEncoding(); err != nil {
		return nil, err
	}
	if d.Binaries, err = findBinaries(options.BinDir); err != nil {
		return nil, err
	}
	if err := d.takeLock(); err != nil {
		return nil, err
	}
	if err = d.prepare(ctx, options); err == nil {
		err = d.takeFreePorts(options)
	}
	if err == nil {
		err = d.launch(ctx)
	}
	if err != nil {
		return nil, errors.Join(err, d.Stop())
	}
	return d, nil
}

// Stop ends every process, validators last, and keeps the folder.
func (d *Devnet) Stop() error {
	var group sync.WaitGroup
	if d.Gateway != nil {
		group.Go(d.Gateway.Stop)
	}
	for _, p := range d.Providers {
		group.Go(p.Stop)
	}
	for _, w := range d.Watchers {
		group.Go(w.Stop)
	}
	group.Wait()
	for _, v := range d.Validators {
		group.Go(v.Stop)
	}
	group.Wait()
	return d.lock.Unlock()
}

// Processes returns the validators, the sidecars and the gateway.
func (d *Devnet) Processes() []*Process {
	var all []*Process
	for _, v := range d.Validators {
		all = append(all, v.Process)
	}
	for _, p := range d.Providers {
		all = append(all, p.Process)
	}
	for _, w := range d.Watchers {
		all = append(all, w.Process)
	}
	if d.Gateway != nil {
		all = append(all, d.Gateway.Process)
	}
	return all
}

func (d *Devnet) takeLock() error {
	if err := os.MkdirAll(d.Dir, 0o700); err != nil {
		return err
	}
	d.lock = flock.New(filepath.Join(d.Dir, "devnet.lock"))
	locked, err := d.lock.TryLock()
	if err == nil && !locked {
		err = fmt.Errorf("another devnet is running in %s", d.Dir)
	}
	return err
}

func (d *Devnet) prepare(ctx context.Context, options Options) error {
	saved, err := loadState(d.Dir)
	if err != nil {
		return err
	}
	if saved != nil && saved.Created {
		return d.resume(ctx, saved, options)
	}
	if saved != nil {
		// An earlier run ended before its chain began, so there is nothing to lose.
		d.layOut(saved)
		if err := d.removeHomes(); err != nil {
			return err
		}
	}
	fresh, err := newState(options)
	if err != nil {
		return err
	}
	d.layOut(fresh)
	if err := checkPorts(fresh.BasePort, fresh.ports()); err != nil {
		return fmt.Errorf("%w; choose others with --base-port", err)
	}
	return d.create(ctx)
}

func (d *Devnet) resume(ctx context.Context, saved *state, options Options) error {
	if saved.Version < stateVersion {
		// Earlier releases had no watchers, so the flag contradicts nothing.
		saved.Config.Watchers = options.Watchers
		if err := saved.Config.validate(); err != nil {
			return err
		}
	}
	made, err := saved.contradiction(options)
	if err != nil {
		return err
	}
	if made != "" {
		return fmt.Errorf("the devnet in %s was made with %s: leave the flag out to resume it, or use another folder", d.Dir, made)
	}
	d.Resumed = true
	d.layOut(saved)
	if err := awaitPorts(ctx, saved.BasePort, saved.ports()); err != nil {
		return err
	}
	if saved.Version < stateVersion {
		if err := d.upgrade(); err != nil {
			return fmt.Errorf("upgrade the devnet in %s: %w", d.Dir, err)
		}
	}
	return errors.Join(d.readProviderAddresses(ctx), d.initWatchers(ctx))
}

// takeFreePorts gives the gateway two ports, and then each watcher one: the next free ones after those of the
// validators and providers. A folder of an earlier release did not use those, so something else may have them.
func (d *Devnet) takeFreePorts(options Options) error {
	httpPort, err := firstFreePort(d.state.BasePort + d.state.ports())
	if err != nil {
		return fmt.Errorf("the gateway: %w", err)
	}
	port, err := firstFreePort(httpPort + 1)
	if err != nil {
		return fmt.Errorf("the gateway: %w", err)
	}
	if !options.NoGateway {
		d.layOutGateway(httpPort, port)
	}
	for _, w := range d.Watchers {
		if port, err = firstFreePort(port + 1); err == nil {
			err = w.listenAt(port)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", w.Name, err)
		}
	}
	return nil
}

func validatorName(i int) string { return fmt.Sprintf("validator%d", i) }

// layOut gives every process its name, folder, ports and command line.
func (d *Devnet) layOut(s *state) {
	d.state, d.Validators, d.Providers, d.Watchers = s, nil, nil, nil
	d.ChainID = fmt.Sprint(s.Config.Genesis["chain_id"])
	port := s.BasePort
	for i, config := range s.Config.Validators {
		d.Validators = append(d.Validators, &Validator{
			Process: d.process(validatorName(i), d.Binaries.Node, "start", "--log_no_color"), Operator: config.Name,
			RPC: "http://" + loopback(port), P2P: loopback(port + 1), GRPC: loopback(port + 2), REST: "http://" + loopback(port+3),
		})
		port += validatorPorts
	}
	counts := map[string]int{}
	for _, config := range s.Config.Providers {
		kind, argv := "provider", []string{d.Binaries.Provider, "start"}
		if config.Watch {
			kind, argv = "watcher", []string{d.Binaries.Provider, "watch"}
		} else if config.Cheat != "" {
			argv = []string{d.Binaries.Node, CheatCommand, "--cheat", config.Cheat}
		}
		d.Providers = append(d.Providers, &Provider{
			Process: d.process(fmt.Sprint(kind, counts[kind]), argv...), ProviderConfig: config,
			Endpoint: "http://" + loopback(port), HTTP: "http://" + loopback(port+1),
		})
		counts[kind]++
		port += providerPorts
	}
	for n, i := range s.Config.watched() {
		process := d.process(fmt.Sprint("watcher", counts["watcher"]+n), d.Binaries.Provider, "watch")
		d.Watchers = append(d.Watchers, &Watcher{Process: process, Validator: d.Validators[i]})
	}
}

func (d *Devnet) process(name string, argv ...string) *Process {
	home := filepath.Join(d.Dir, name)
	return &Process{Name: name, Home: home, argv: append(argv, "--home", home), notify: d.notify}
}

func (d *Devnet) notify(format string, args ...any) {
	d.noticeMu.Lock()
	defer d.noticeMu.Unlock()
	if d.notices != nil {
		fmt.Fprintf(d.notices, format+"\n", args...)
	}
}
