package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/eveca/eveca/pkg/client"
)

// AddAssuranceFlag adds --assurance, which is exact by default.
func AddAssuranceFlag(cmd *cobra.Command, least *client.Assurance) {
	*least = client.Exact
	cmd.Flags().Var((*assuranceFlag)(least), "assurance", "the least assurance to accept")
}

type assuranceFlag client.Assurance

func (f *assuranceFlag) Set(text string) error {
	if text == "" || client.Assurance(text).Check() != nil {
		return errors.New("want exact or sampled")
	}
	*f = assuranceFlag(text)
	return nil
}

func (f *assuranceFlag) String() string { return string(*f) }

func (*assuranceFlag) Type() string { return "exact|sampled" }
