package command

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"os"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/eveca/eveca/pkg/provider"
	"github.com/eveca/eveca/pkg/provider/config"
)

const probeTimeout = 5 * time.Second

type status struct {
	Address string `json:"address"`
	ChainID string `json:"chain_id"`
	// Report is nil if the node did not answer.
	*provider.Report
	// Process is "ready", "not running", or why a running one is not ready.
	Process  string          `json:"process"`
	Datasets []datasetStatus `json:"datasets"`
	Problems []string        `json:"problems"`

	role provider.Role
}

type datasetStatus struct {
	Name         string `json:"name"`
	Objects      uint64 `json:"objects,string"`
	ChainObjects uint64 `json:"chain_objects,string"`
}

func statusCommand() *cobra.Command {
	var output string
	cmd := &cobra.Command{
		Use: "status", Short: "Show the bond, balance, audits and progress, and what is missing", Args: cobra.NoArgs,
		RunE: withHome(func(cmd *cobra.Command, h home, _ []string) error {
			write, ok := map[string]func(status, io.Writer) error{"text": status.writeText, "json": status.writeJSON}[output]
			if !ok {
				return fmt.Errorf("--output is text or json, not %q", output)
			}
			s := status{Address: h.address, ChainID: h.config.Chain.ID, Datasets: []datasetStatus{}, Problems: []string{}}
			s.probe(cmd.Context(), h.config.Server)
			var err error
			if s.Report, err = provider.Inspect(cmd.Context(), h.config, h.keys, s.role); err != nil {
				err = nodeError(err)
			} else {
				s.Problems = slices.Insert(s.Problems, 0, s.Report.Problems...)
			}
			return errors.Join(write(s, cmd.OutOrStdout()), err)
		}),
	}
	cmd.Flags().StringVarP(&output, "output", "o", "text", "text or json")
	return cmd
}

// probe asks the running process, if there is one, how far it has come.
func (s *status) probe(ctx context.Context, server config.Server) {
	_, ready, err := get(ctx, server, "/readyz")
	if err != nil {
		s.Process = "not running"
		s.Problems = append(s.Problems, fmt.Sprintf("nothing answers at %s: run eveca-sp start", server.URL(server.HTTPListen)))
		return
	}
	s.Process = strings.TrimSpace(string(ready))
	code, body, err := get(ctx, server, "/eveca/provider/v1/status")
	if code == http.StatusNotFound {
		s.role = provider.Watch
	}
	if err != nil || code != http.StatusOK {
		return
	}
	var running struct {
		Address  string          `json:"address"`
		Datasets []datasetStatus `json:"datasets"`
	}
	if json.Unmarshal(body, &running) != nil || running.Address != s.Address {
		s.Process = "not running"
		s.Problems = append(s.Problems, "another process has "+server.HTTPListen+": change server.http_listen")
		return
	}
	s.Datasets = append(s.Datasets, running.Datasets...)
}

func get(ctx context.Context, server config.Server, path string) (code int, body []byte, err error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, server.URL(server.HTTPListen)+path, nil)
	if err != nil {
		return 0, nil, err
	}
	transport := &http.Transport{TLSClientConfig: pinnedTo(server.TLSCert), DisableKeepAlives: true}
	response, err := (&http.Client{Transport: transport, Timeout: probeTimeout}).Do(request)
	if err != nil {
		return 0, nil, err
	}
	defer response.Body.Close()
	body, err = io.ReadAll(io.LimitReader(response.Body, 16<<20))
	return response.StatusCode, body, err
}

// pinnedTo trusts the certificate in a file and no other. The usual check would
// fail, as a certificate names the public host and not the listener's address.
func pinnedTo(certFile string) *tls.Config {
	return &tls.Config{InsecureSkipVerify: true, VerifyConnection: func(state tls.ConnectionState) error {
		text, err := os.ReadFile(certFile)
		if err != nil {
			return err
		}
		if leaf, _ := pem.Decode(text); leaf == nil || !bytes.Equal(leaf.Bytes, state.PeerCertificates[0].Raw) {
			return errors.New("the certificate is not server.tls_cert")
		}
		return nil
	}}
}

func (s status) writeJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(s)
}

func (s status) writeText(w io.Writer) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "address\t%s\nchain\t%s\n", s.Address, s.ChainID)
	if r := s.Report; r != nil {
		fmt.Fprintf(table, "height\t%d\nstanding\t%s\n", r.Height, r.Standing)
		fmt.Fprintf(table, "balance\t%s, of which %s is reserved for responses\n", r.Balance, r.FeeReserve)
		if r.Endpoint != "" {
			fmt.Fprintf(table, "bond\t%s, of which %s is locked\n", r.Bond, r.Locked)
			fmt.Fprintf(table, "endpoint\t%s\nopen tokens\t%d\n", r.Endpoint, r.OpenTokens)
		}
		for _, kind := range slices.Sorted(maps.Keys(r.Verdicts)) {
			fmt.Fprintf(table, "verdicts\t%d %s\n", r.Verdicts[kind], kind)
		}
	}
	fmt.Fprintf(table, "process\t%s\n", s.Process)
	for _, d := range s.Datasets {
		fmt.Fprintf(table, "dataset\t%s: %d of %d objects\n", d.Name, d.Objects, d.ChainObjects)
	}
	for _, problem := range s.Problems {
		fmt.Fprintf(table, "problem\t%s\n", problem)
	}
	return table.Flush()
}
