package demo

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"github.com/eveca/eveca/devnet"
	"github.com/eveca/eveca/internal/noderpc"
	audittypes "github.com/eveca/eveca/x/audit/types"
)

// forgedPercent of the entries leaves the cheat a chance of about 10^-30 to pass a token.
const forgedPercent = 1

// configuration cuts one checkpoint at the end of each import of shipments and none between, and
// makes deadlines long. What the demo shows then does not depend on the machine's speed.
func configuration() []byte {
	return fmt.Appendf(nil, `
validators:
  - {name: alice, config: {consensus: {timeout_commit: 200ms}}}
providers:
  - {moniker: honest, bond: 1000000000stake, datasets: [%[1]s]}
  - {moniker: cheat, bond: 1000000000stake, datasets: [%[1]s], cheat: "forge:%[2]g"}
  - {moniker: forger, bond: 1000000000stake, datasets: [%[4]s], cheat: "forge:0.000001"}
genesis:
  app_state:
    audit: {params: {faulty_jail: 0s, endorse_blocks: 3000}}
    dataset: {params: {checkpoint_objects: %[3]d, checkpoint_interval: 3000}}
    challenge: {params: {response_blocks: 600}}
`, dataset, forgedPercent/100.0, batchRows, paymentsDataset)
}

// story holds what the steps share. The honest provider is kept stopped while the cheat commits:
// two digests for one checkpoint would expose the cheat at once, and show nothing of its tokens.
type story struct {
	*page
	net  *devnet.Devnet
	node *noderpc.Conn
	// honest and cheat serve the shipments, and forger the payments.
	honest, cheat, forger *devnet.Provider
	watcher               *devnet.Watcher
	shipments             []shipment
}

func (s *story) introduce(ctx context.Context) error {
	s.honest.Stop()
	provider, err := s.provider(ctx, s.honest)
	if err != nil {
		return err
	}
	s.say("A validator stores the data, and no index. Providers keep those off chain.")
	s.good("Two serve the first dataset, and each has bonded %d %s. One of them cheats.", provider.Bond.Amount.Int64(), provider.Bond.Denom)
	return nil
}

func (s *story) importFirst(ctx context.Context) error {
	s.heading("Import supply-chain data")
	flags := []string{"--type", "tags=keywords"} // the order of a shipment's tags means nothing
	for _, index := range indexes {
		flags = append(flags, "--index", index)
	}
	return s.importFile(ctx, "first.jsonl", s.shipments[:batchRows], flags...)
}

func (s *story) catchCheat(ctx context.Context) error {
	s.heading("The cheat is caught by its tokens")
	s.say("It drops %d%% of each index, and commits to trees with the right count and hash sum.", forgedPercent)
	s.say("Block hashes then choose which leaves it must open.")
	audits, err := s.awaitAudits(ctx, s.cheat)
	if err != nil {
		return err
	}
	var slashed, fees int64
	for _, a := range audits {
		if a.Kind == audittypes.VerdictPassed || a.Token.Findings.BadSlots == 0 {
			return fmt.Errorf("the token on index %s did not catch the cheat: %s", a.index(), a.Reason)
		}
		s.bad("%s", s.describe(a))
		slashed, fees = slashed+a.Slashed.Amount.Int64(), fees+a.RebuildFee.Amount.Int64()
	}
	provider, err := s.provider(ctx, s.cheat)
	if err != nil {
		return err
	}
	if !provider.Jailed || slashed == 0 {
		return fmt.Errorf("the cheat was caught, but not both slashed and jailed: %s", &provider)
	}
	s.say("It is slashed %d %s and jailed, and pays %d for the validator's rebuilds.", slashed, provider.Bond.Denom, fees)
	s.cheat.Stop()
	return nil
}

func (s *story) passHonest(ctx context.Context) error {
	s.heading("More data arrives, and the honest provider passes")
	if err := s.importFile(ctx, "second.jsonl", s.shipments[batchRows:]); err != nil {
		return err
	}
	s.honest.Start()
	audits, err := s.awaitAudits(ctx, s.honest)
	if err != nil {
		return err
	}
	var opened, leaves uint64
	for _, a := range audits {
		if a.Kind != audittypes.VerdictPassed {
			return fmt.Errorf("the honest provider failed on index %s: %s", a.index(), a.Reason)
		}
		s.good("%s", s.describe(a))
		opened, leaves = opened+uint64(len(a.Token.Ranges)), leaves+a.leaves
	}
	s.say("The validator accepted its digests after checking %.0f%% of the leaves.", 100*float64(opened)/float64(leaves))
	return nil
}

func (s *story) endorse(ctx context.Context) error {
	if err := s.awaitEndorsements(ctx); err != nil {
		return err
	}
	s.good("Its watcher builds the %d trees off chain, and endorses the digests. That makes them exact.", len(indexes))
	return nil
}

func (s *story) describe(a audit) string {
	found := a.Token.Findings
	return s.printer.Sprintf("%-17s opened %d of %d leaves in %3d KB, %3d bad slots: %s",
		a.index(), len(a.Token.Ranges), a.leaves, found.ResponseBytes/1000, found.BadSlots, a.kind())
}

func (s *story) importFile(ctx context.Context, name string, shipments []shipment, flags ...string) error {
	if err := writeLines(filepath.Join(s.net.Dir, name), shipments); err != nil {
		return err
	}
	args := []string{"tx", "dataset", "import", dataset, name, "--from", "alice", "-y"}
	if line := "evecad " + strings.Join(args, " "); len(flags) == 0 {
		s.command(line)
	} else {
		s.command(line + " \\\n       " + strings.Join(flags, " "))
	}
	started := time.Now()
	if _, err := s.execute(ctx, s.net.Binaries.Node, append(args, flags...)...); err != nil {
		return err
	}
	span, err := s.stored(ctx)
	if err != nil {
		return err
	}
	s.good("%d rows in %s. At block %d the chain holds %d objects, %.1f MB.",
		len(shipments), since(started), span.MaxHeight, span.End, float64(span.SizeBytes)/1e6)
	return nil
}

// typeCommand shows an evecad command, and runs it.
func (s *story) typeCommand(ctx context.Context, args ...string) error {
	s.command("evecad " + strings.Join(args, " "))
	_, err := s.execute(ctx, s.net.Binaries.Node, args...)
	return err
}

// execute runs one of the programs in the devnet's folder, and returns its standard output.
func (s *story) execute(ctx context.Context, program string, args ...string) ([]byte, error) {
	var complaints strings.Builder
	cmd := s.net.Command(ctx, program, args...)
	cmd.Dir, cmd.Stderr = s.net.Dir, &complaints
	printed, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s %s: %w\n%s", filepath.Base(program), args[0], err, strings.TrimSpace(complaints.String()))
	}
	return printed, nil
}
