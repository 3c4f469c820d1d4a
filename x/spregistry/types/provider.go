package types

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"cosmossdk.io/math"
)

// Limits on a provider's description.
const (
	MaxMonikerBytes  = 70
	MaxEndpointBytes = 280
)

// endpointSyntax is used instead of net/url, whose rules vary between Go releases.
var endpointSyntax = regexp.MustCompile(`^https?://([A-Za-z0-9._-]+|\[[0-9A-Fa-f:.]+\])(:[0-9]{1,5})?$`)

// CheckDescription checks a moniker and an endpoint.
func CheckDescription(moniker, endpoint string) error {
	if len(moniker) > MaxMonikerBytes || !utf8.ValidString(moniker) || strings.ContainsFunc(moniker, unicode.IsControl) {
		return ErrInvalidProvider.Wrapf("a moniker is at most %d bytes of text without control characters", MaxMonikerBytes)
	}
	if len(endpoint) > MaxEndpointBytes || !endpointSyntax.MatchString(endpoint) {
		return ErrInvalidProvider.Wrapf("an endpoint is http://host:port or https://host:port, in at most %d bytes", MaxEndpointBytes)
	}
	return nil
}

// CheckActive returns an error if the provider is banned, jailed or unbonding.
func (p Provider) CheckActive() error {
	switch {
	case p.Banned:
		return ErrBanned.Wrap(p.Address)
	case p.Jailed:
		return ErrJailed.Wrap(p.Address)
	case p.UnbondingTime != nil:
		return ErrUnbonding.Wrap(p.Address)
	}
	return nil
}

// CanCommit returns nil if the provider may commit, and otherwise the reason why not.
func (p Provider) CanCommit(params Params) error {
	if err := p.CheckActive(); err != nil {
		return err
	}
	return p.CheckBond(params)
}

// CheckBond refuses a bond below min_bond.
func (p Provider) CheckBond(params Params) error {
	if p.Bond.Amount.LT(params.MinBond.Amount) {
		return ErrBondTooLow.Wrapf("%s is bonded, and the least is %s", p.Bond, params.MinBond)
	}
	return nil
}

// Unlocked returns the part of the bond that can back a new commitment.
func (p Provider) Unlocked() math.Int {
	return math.MaxInt(p.Bond.Amount.Sub(p.Locked), math.ZeroInt())
}
