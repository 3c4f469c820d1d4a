package client_test

import (
	"encoding/hex"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/testutil/frozen"
)

// releasedProof is a proof that a release saved, with what that release answered.
type releasedProof struct {
	File, SQL, Options string
	HeaderHash         string `json:"header_hash"`
	Assurance          client.Assurance
	Confirmed          bool
	Columns            []string
	// Rows hold nil for a null.
	Rows [][]*string
}

// correctedRows are the right rows of the proofs whose release wrote a date or a time as other text
// than PostgreSQL does.
var correctedRows = map[string][][]string{
	"v2/187.proof": {{"29 days", "2024-02-29T00:00:00Z", "2024-02-01T00:00:00Z", "2024-01-31"}},
	"v2/188.proof": {
		{"-1 days", "2023-12-31 22:00:00", "2023-12-31", "2023-12-31", "-02:00:00"},
		{"58 days", "2024-02-28 06:00:00", "2024-02-28", "2024-02-28", "58 days 06:00:00"},
		{"116 days", "2024-04-26 14:00:00", "2024-04-26", "2024-04-26", "116 days 14:00:00"},
		{"174 days", "2024-06-23 22:00:00", "2024-06-23", "2024-06-23", "174 days 22:00:00"},
	},
}

// The statements are in testdata/corpus/*.sql, and their datasets in generate_test.go beside them.
func TestEveryProofThatAReleaseSavedGivesItsRows(t *testing.T) {
	for _, release := range frozen.Releases {
		dir := frozen.Unpack(t, filepath.Join("testdata", "corpus", release+".tar.zst"))
		index, err := os.ReadFile(filepath.Join(dir, "proofs.json"))
		require.NoError(t, err)
		var proofs []releasedProof
		require.NoError(t, json.Unmarshal(index, &proofs))
		require.Greater(t, len(proofs), 100)
		for _, proof := range proofs {
			t.Run(release+"/"+proof.File, func(t *testing.T) {
				t.Log(proof.SQL, proof.Options)
				for i, row := range correctedRows[release+"/"+proof.File] {
					for j := range row {
						proof.Rows[i][j] = &row[j]
					}
				}
				proof.check(t, dir)
			})
		}
	}
}

func (p releasedProof) check(t *testing.T, dir string) {
	file, err := os.Open(filepath.Join(dir, p.File))
	require.NoError(t, err)
	defer file.Close()
	hash, err := hex.DecodeString(p.HeaderHash)
	require.NoError(t, err)
	result, err := client.VerifyAt(t.Context(), file, hash)
	if p.Assurance == client.Sampled {
		require.ErrorIs(t, err, client.ErrSampled)
		_, err = file.Seek(0, io.SeekStart)
		require.NoError(t, err)
		result, err = client.VerifyAt(t.Context(), file, hash, client.Sampled)
	}
	require.NoError(t, err)
	defer result.Close()

	var columns []string
	for _, column := range result.Columns {
		columns = append(columns, column.Name)
	}
	var rows [][]*string
	for row, err := range result.Rows() {
		require.NoError(t, err)
		cells := make([]*string, len(row))
		for i, cell := range row {
			if !cell.IsNull() {
				cells[i] = new(cell.String())
			}
		}
		rows = append(rows, cells)
	}
	require.Equal(t, p.Columns, columns)
	require.Equal(t, p.Rows, rows)
	require.Equal(t, p.Assurance, result.Summary().Assurance)
	require.Equal(t, p.Confirmed, result.Summary().Confirmed)
}
