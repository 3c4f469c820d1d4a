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
	"net/http"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/eveca/eveca/provider"
	"github.com/eveca/eveca/provider/config"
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
	// DatasetReport is nil if the dataset has neither cost nor paid anything.
	*provider.DatasetReport
	// followed is set if the running process reported the counts of objects.
	followed bool
}

func statusCommand() *cobra.Command {
	var output string
	cmd := &cobra.Command{
		Use: "status", Short: "Show the bond, what is at risk, fees and pay, endorsements, progress, and what is missing", Args: cobra.NoArgs,
		RunE: withHome(func(cmd *cobra.Command, h home, _ []string) error {
			write, ok := map[string]func(status, io.Writer) error{"text": status.writeText, "json": status.writeJSON}[output]
			if !ok {
				return fmt.Errorf("--output is text or json, not %q", output)
			}
			s := status{Address: h.address, ChainID: h.config.Chain.ID, Datasets: []datasetStatus{}, Problems: []string{}}
			answers := s.probe(cmd.Context(), h.config.Server)
			var err error
			if s.Report, err = provider.Inspect(cmd.Context(), h.config, h.keys, s.role); err != nil {
				err = nodeError(err)
			} else {
				s.Problems = slices.Insert(s.Problems, 0, s.Report.Problems...)
				s.addReports(s.Report.Datasets)
			}
			if !answers {
				s.adviseStart(h.config.Server)
			}
			return errors.Join(write(s, cmd.OutOrStdout()), err)
		}),
	}
	cmd.Flags().StringVarP(&output, "output", "o", "text", "text or json")
	return cmd
}

// probe asks the running process, if there is one, how far it has come. It reports whether anything answers.
func (s *status) probe(ctx context.Context, server config.Server) (answers bool) {
	_, ready, err := get(ctx, server, "/readyz")
	if err != nil {
		s.Process = "not running"
		return false
	}
	s.Process = strings.TrimSpace(string(ready))
	code, body, err := get(ctx, server, "/eveca/provider/v1/status")
	if code == http.StatusNotFound {
		s.role = provider.Watch
	}
	if err != nil || code != http.StatusOK {
		return true
	}
	var running struct {
		Address  string          `json:"address"`
		Datasets []datasetStatus `json:"datasets"`
	}
	if json.Unmarshal(body, &running) != nil || running.Address != s.Address {
		s.Process = "not running"
		s.Problems = append(s.Problems, "another process has "+server.HTTPListen+": change server.http_listen")
		return true
	}
	for _, d := range running.Datasets {
		s.Datasets = append(s.Datasets, datasetStatus{Name: d.Name, Objects: d.Objects, ChainObjects: d.ChainObjects, followed: true})
	}
	return true
}

func (s *status) adviseStart(server config.Server) {
	command := "start"
	if s.Report != nil && s.Standing == "watching" {
		command = "watch"
	}
	s.Problems = append(s.Problems, fmt.Sprintf("nothing answers at %s: run eveca-sp %s", server.URL(server.HTTPListen), command))
}

// addReports merges what each dataset has cost and paid with its progress. Both lists are in order of name.
func (s *status) addReports(reports []provider.DatasetReport) {
	for _, report := range reports {
		i, found := slices.BinarySearchFunc(s.Datasets, report.Name, func(d datasetStatus, name string) int { return strings.Compare(d.Name, name) })
		if !found {
			s.Datasets = slices.Insert(s.Datasets, i, datasetStatus{Name: report.Name})
		}
		s.Datasets[i].DatasetReport = &report
	}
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
