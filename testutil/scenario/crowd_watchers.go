package scenario

import (
	"bytes"
	"fmt"
	"slices"

	"cosmossdk.io/math"
	"github.com/cosmos/cosmos-sdk/crypto/keys/ed25519"
	sdk "github.com/cosmos/cosmos-sdk/types"
	stakingtypes "github.com/cosmos/cosmos-sdk/x/staking/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/testutil/testapp"
	audittypes "github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// addedPowers are the powers of the validators that a crowd adds to its world's. The last two have
// faulty watchers. Even with movingPower they hold under a third, whatever the world's own have.
var addedPowers = []int64{70, 45, 30, 25, 15}

const (
	faultyValidators = 2
	// movingPower is the stake that bob moves from one validator to another.
	movingPower = 15
)

// crowdWatchers is what a crowd knows of its validators and their watchers.
type crowdWatchers struct {
	// count is the number of validators.
	count int
	// powers holds each validator's power in the coming block.
	powers map[string]int64
	// downUntil is the height until which no honest watcher acts.
	downUntil int64
	// lies holds the wrong digests that all the watchers have endorsed together, until they are overruled.
	lies []audittypes.Pin
	// lastEndorsedLie is the latest of them to have become exact.
	lastEndorsedLie datasettypes.Target
}

func watcherKey(i int) string { return fmt.Sprintf("crowd-watcher%d", i) }

func stake(power int64) sdk.Coin {
	return Coin(sdk.TokensFromConsensusPower(power, sdk.DefaultPowerReduction).Int64())
}

// addValidators takes two blocks to add validators, and to give every validator a watcher.
func (c *Crowd) addValidators() {
	existing := c.validators()
	c.watchers.count = existing + len(addedPowers)
	for i := range c.watchers.count {
		c.fund(testapp.Operator(i))
		c.fund(watcherKey(i))
	}
	c.run(c.takeBlock())
	for n, power := range addedPowers {
		i := existing + n
		key, none := &ed25519.PubKey{Key: testapp.ConsensusKey(i).PubKey().Bytes()}, math.LegacyZeroDec()
		c.send(testapp.Operator(i), must(stakingtypes.NewMsgCreateValidator(Validator(i), key, stake(power),
			stakingtypes.Description{Moniker: testapp.Operator(i)}, stakingtypes.NewCommissionRates(none, none, none), math.OneInt()))(c.t))
	}
	for i := range c.watchers.count {
		c.send(testapp.Operator(i), SetWatcherMsg(i, watcherKey(i)))
	}
	c.send("bob", stakingtypes.NewMsgDelegate(Text("bob"), Validator(0), stake(movingPower)))
	c.run(c.takeBlock())
	require.Len(c.t, c.watchers.powers, c.watchers.count)
}

func (c *Crowd) readPowers() {
	c.watchers.powers = map[string]int64{}
	for _, v := range must(audittypes.NewQueryClient(c.Conn()).Watchers(c.Ctx(), &audittypes.QueryWatchersRequest{}))(c.t).Validators {
		c.watchers.powers[v.Validator] = v.Power
	}
}

// actAsWatchers has each watcher act now and then, so that a pin collects its endorsements over
// several blocks, while stake moves. The faulty ones are mostly down, and endorse whatever is pinned.
func (c *Crowd) actAsWatchers() {
	if c.oneIn(25) {
		c.moveStake()
	}
	if !c.calm() && c.oneIn(150) {
		c.watchers.downUntil = c.Height() + 60
	}
	pins := c.Pins()
	pins = pins[:min(len(pins), audittypes.MaxEndorsements)]
	truths := slices.DeleteFunc(slices.Clone(pins), func(s audittypes.PinStatus) bool { return !c.isTrue(s.Pin) })
	for i := range c.watchers.count {
		if faulty := i >= c.watchers.count-faultyValidators; faulty && c.oneIn(6) {
			c.endorse(i, pins)
		} else if !faulty && c.oneIn(4) && c.Height() >= c.watchers.downUntil {
			c.endorse(i, truths)
		}
	}
	if len(truths) < len(pins) && c.oneIn(3) {
		c.collude(pins[slices.IndexFunc(pins, func(s audittypes.PinStatus) bool { return !c.isTrue(s.Pin) })])
	}
	if len(c.watchers.lies) > 0 && c.oneIn(10) {
		lie := c.watchers.lies[0]
		c.send("bob", &audittypes.MsgDispute{Disputer: Text("bob"), Target: lie.Target, Digest: lie.Digest})
		c.watchers.lies = append(c.watchers.lies[1:], lie)
	}
}

func (c *Crowd) isTrue(pin audittypes.Pin) bool {
	return bytes.Equal(pin.Digest, Claim{Tree: c.treeOf(pin.Target, pin.Span, pin.Entries)}.Digest())
}

func (c *Crowd) endorse(i int, pins []audittypes.PinStatus) {
	if len(pins) > 0 {
		c.send(watcherKey(i), c.EndorseMsg(i, watcherKey(i), pins...))
	}
}

// collude has every watcher endorse a wrong digest.
func (c *Crowd) collude(wrong audittypes.PinStatus) {
	for i := range c.watchers.count {
		c.endorse(i, []audittypes.PinStatus{wrong})
	}
	if !c.isLie(wrong.Pin.Target) {
		c.watchers.lies = append(c.watchers.lies, wrong.Pin)
	}
}

func (c *Crowd) isLie(target datasettypes.Target) bool {
	return slices.ContainsFunc(c.watchers.lies, func(lie audittypes.Pin) bool { return lie.Target == target })
}

// forgetLies forgets the lies that clients no longer use, and counts the endorsed ones that a rebuild overruled.
func (c *Crowd) forgetLies() {
	c.watchers.lies = slices.DeleteFunc(c.watchers.lies, func(lie audittypes.Pin) bool {
		accepted := c.Accepted(lie.Target)
		if accepted != nil && accepted.Settled() && lie.Target == c.watchers.lastEndorsedLie {
			c.Seen["overruled"]++
		}
		return (accepted == nil || accepted.Settled()) && c.Pin(lie.Target) == nil
	})
}

// moveStake moves bob's stake in one transaction. That fails while bob has too many unbondings.
func (c *Crowd) moveStake() {
	delegations := must(c.App.StakingKeeper.GetDelegatorDelegations(c.Ctx(), testapp.Address("bob"), 1))(c.t)
	c.txs = append(c.txs, c.Sign(testapp.Tx{From: "bob", Msgs: []sdk.Msg{
		stakingtypes.NewMsgUndelegate(Text("bob"), delegations[0].ValidatorAddress, stake(movingPower)),
		stakingtypes.NewMsgDelegate(Text("bob"), Validator(c.rng.IntN(c.watchers.count)), stake(movingPower)),
	}}))
}

// checkEndorsers requires the validators who made a digest exact to hold over a third of the power, each counted once.
func (c *Crowd) checkEndorsers(validators []string) {
	var held, total int64
	for validator, power := range c.watchers.powers {
		if total += power; slices.Contains(validators, validator) {
			held += power
		}
	}
	require.Greater(c.t, 3*held, total, "the endorsers at height %d", c.Height())
	c.Seen["endorsed"]++
}
