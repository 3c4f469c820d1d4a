//go:build js && wasm

package main

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/eveca/eveca/frontend/failure"
	"github.com/eveca/eveca/frontend/jsonapi"
	"github.com/eveca/eveca/pkg/client"
)

// defaultMaxScan is far below the client's own, since a page keeps no segments, and its visitor has not agreed to download gigabytes.
const defaultMaxScan = 1_000_000

// connectOptions are the ConnectOptions of client/index.d.ts.
type connectOptions struct {
	trustOptions
	Node             string
	StorageKey       string
	Replace          bool
	Providers        []string
	PrivateProviders bool
	MaxScan          uint64
}

// trustOptions are those that client.Init stores.
type trustOptions struct {
	Genesis               string
	TrustHeight           int64
	TrustHash             string
	Witnesses             []string
	TrustingPeriodSeconds uint32
	MaxHeaderAgeSeconds   uint32
}

func (s *session) connect(ctx context.Context, arguments string) error {
	var o connectOptions
	if err := jsonapi.Decode(strings.NewReader(arguments), &o); err != nil {
		return failure.UsageError{Err: fmt.Errorf("the options of connect: %w", err)}
	}
	net := network{s.host}
	key := cmp.Or(o.StorageKey, "eveca-trust")
	platform := client.Platform{Store: &item{host: s.host, key: key}, Node: net.node, Provider: net.provider}
	options := client.Options{Node: o.Node, Warn: func(err error) { s.host.Call("warn", err.Error()) }}
	if err := o.plantRoot(ctx, platform, options, &item{host: s.host, key: key + "-root"}); err != nil {
		return err
	}
	options.PrivateProviders = o.PrivateProviders
	lightClient, err := platform.Open(options)
	s.client, s.providers, s.maxScan = lightClient, o.Providers, cmp.Or(o.MaxScan, defaultMaxScan)
	return err
}

// plantRoot runs client.Init, unless the stored trust already comes from these options. A page gives
// the same root on each visit, and must still work once that root is past the trusting period.
// So lastRoot keeps a hash of the options that were last used.
func (o connectOptions) plantRoot(ctx context.Context, platform client.Platform, options client.Options, lastRoot *item) error {
	root, given, err := o.root()
	if err != nil || !given {
		return err
	}
	encoded, err := json.Marshal(o.trustOptions)
	if err != nil {
		return err
	}
	fingerprint := fmt.Appendf(nil, "%x", sha256.Sum256(encoded))
	last, lastErr := lastRoot.Load()
	stored, storedErr := platform.Store.Load()
	if err := errors.Join(lastErr, storedErr); err != nil || !o.Replace && stored != nil && bytes.Equal(last, fingerprint) {
		return err
	}
	_, err = platform.Init(ctx, client.InitOptions{
		Options: options, Root: root, Witnesses: o.Witnesses, Replace: o.Replace,
		TrustingPeriod: time.Duration(o.TrustingPeriodSeconds) * time.Second, MaxHeaderAge: time.Duration(o.MaxHeaderAgeSeconds) * time.Second,
	})
	if err != nil {
		return err
	}
	return lastRoot.Update(ctx, func([]byte) ([]byte, error) { return fingerprint, nil })
}

func (o connectOptions) root() (root client.Root, given bool, err error) {
	switch header := o.TrustHeight != 0 || o.TrustHash != ""; {
	case header && o.Genesis != "":
		err = fmt.Errorf("%w: give genesis, or trustHeight and trustHash, but not both", client.ErrInvalid)
	case header:
		var hash []byte
		if hash, err = jsonapi.ParseHash(o.TrustHash); err == nil {
			root, err = client.HeaderRoot(o.TrustHeight, hash)
		}
	case o.Genesis != "":
		root, err = client.GenesisRoot(strings.NewReader(o.Genesis))
	case o.Replace || o.Witnesses != nil || o.TrustingPeriodSeconds != 0 || o.MaxHeaderAgeSeconds != 0:
		err = fmt.Errorf("%w: replace, witnesses and the two periods need a trust root beside them", client.ErrInvalid)
	default:
		return root, false, nil
	}
	return root, true, err
}
