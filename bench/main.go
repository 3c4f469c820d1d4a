// Command bench measures what docs/performance.md reports, and writes its tables and plots.
//
// Each section is a function that takes a harness, and puts Markdown into named blocks of the
// page. Those about a validator's cost drive the real application (node.go, chain.go, work.go).
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"runtime/pprof"
	"slices"
	"strings"
	"time"

	"github.com/eveca/eveca/bench/internal/report"
)

type section struct {
	name    string
	measure func(*harness)
}

func sections() []section {
	return []section{
		{"audit", measureAudit},
		{"endorsement", measureEndorsement},
		{"history", measureHistory},
		{"iavl", measureIAVL},
		{"segment", measureSegment},
		{"query", measureQueries},
		{"client", measureClient},
		{"wallet", measureWallet},
		{"balance", measurePastBalance},
		{"assurance", measureAssurance},
		{"sql", measureSQL},
		{"totals", measureTotals},
		{"tpch", measureTPCH},
		{"import", measureImport},
		{"formats", measureFileFormats},
		{"gateway", measureGateway},
		{"crowd", measureCrowd},
		{"provider", measureProvider},
		{"scaling", measureScaling},
		{"detection", measureDetection},
	}
}

type options struct {
	sizes    sizes
	sections []section
	out      string
	// bin holds the three programs. If it is empty they are built.
	bin string
}

func main() {
	var names []string
	for _, s := range sections() {
		names = append(names, s.name)
	}
	o := options{sizes: defaultSizes()}
	full := flag.Bool("full", false, "run the paper's full sizes")
	chosen := flag.String("sections", strings.Join(names, ","), "the sections to run; the others keep their figures")
	flightRows := flag.Int("flights", o.sizes.flights, "the `number` of rows in the section totals")
	profile := flag.String("cpuprofile", "", "write a CPU profile to this `file`")
	flag.StringVar(&o.out, "out", "docs", "the `folder` of performance.md, its plots and audit.json")
	flag.StringVar(&o.bin, "bin", "", "a `folder` that holds the three programs (default: build them)")
	flag.Parse()
	if *full {
		o.sizes = fullSizes()
	}
	if o.sizes.flights = *flightRows; *flightRows < 100 {
		exit(errors.New("-flights must be at least 100"))
	}
	for name := range strings.SplitSeq(*chosen, ",") {
		at := slices.Index(names, name)
		if at < 0 {
			exit(fmt.Errorf("there is no section %q: choose from %s", name, strings.Join(names, ", ")))
		}
		o.sections = append(o.sections, sections()[at])
	}
	if flag.NArg() > 0 {
		exit(fmt.Errorf("unexpected argument %q: see -help", flag.Arg(0)))
	}
	if err := profiled(*profile, func() error { return run(o, os.Stderr) }); err != nil {
		exit(err)
	}
}

func exit(err error) {
	fmt.Fprintln(os.Stderr, "bench:", err)
	os.Exit(1)
}

func profiled(file string, work func() error) error {
	if file == "" {
		return work()
	}
	out, err := os.Create(file)
	if err != nil {
		return err
	}
	if err = pprof.StartCPUProfile(out); err == nil {
		err = work()
		pprof.StopCPUProfile()
	}
	return errors.Join(err, out.Close())
}

// run writes each section as soon as it is measured. A missed target is a result, not an error.
func run(o options, progress io.Writer) error {
	for _, s := range o.sections {
		fmt.Fprintf(progress, "%s...\n", s.name)
		debug.FreeOSMemory()
		start, load := time.Now(), loadAverage()
		h := &harness{Section: report.Section{Name: s.name}, sizes: o.sizes, bin: o.bin}
		if err := h.try(s.measure); err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
		took := report.Duration(time.Since(start))
		h.Run = []string{o.sizes.name, load, machine()}
		if err := report.Write(o.out, &h.Section); err != nil {
			return err
		}
		for _, t := range h.Targets {
			fmt.Fprintf(progress, "  %s: %s (target: %s; met: %t)\n", t.Work, t.Measured, t.Goal, t.Met)
		}
		fmt.Fprintf(progress, "  took %s\n", took)
	}
	return nil
}
