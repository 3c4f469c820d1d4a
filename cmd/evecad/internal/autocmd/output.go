package autocmd

import (
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/client/flags"
	"github.com/cosmos/gogoproto/proto"
	"gopkg.in/yaml.v3"

	"github.com/eveca/eveca/internal/escape"
)

// Print writes a message as YAML or JSON. Strings keep their values, with anything that could
// steer a terminal escaped.
func Print(clientCtx client.Context, message proto.Message) error {
	encoded, err := clientCtx.Codec.MarshalJSON(message)
	if err != nil {
		return err
	}
	text := escape.JSON(string(encoded)) + "\n"
	switch clientCtx.OutputFormat {
	case flags.OutputFormatJSON:
	case flags.OutputFormatText, "yaml", "":
		if text, err = toYAML(text); err != nil {
			return err
		}
	default:
		return fmt.Errorf("unknown output format %q: use text or json", clientCtx.OutputFormat)
	}
	out := clientCtx.Output
	if out == nil {
		out = os.Stdout
	}
	_, err = io.WriteString(out, text)
	return err
}

// toYAML goes through nodes to keep the fields in their order.
func toYAML(json string) (string, error) {
	var root yaml.Node
	if err := yaml.Unmarshal([]byte(json), &root); err != nil {
		return "", err
	}
	restyle(&root)
	var out strings.Builder
	encoder := yaml.NewEncoder(&out)
	encoder.SetIndent(2)
	if err := encoder.Encode(&root); err != nil {
		return "", err
	}
	if err := encoder.Close(); err != nil {
		return "", err
	}
	return escape.JSON(out.String()), nil
}

// restyle drops JSON's braces and quotes, except round a string that needs escapes.
func restyle(node *yaml.Node) {
	if !strings.ContainsFunc(node.Value, escape.IsControl) {
		node.Style = 0
	}
	for _, child := range node.Content {
		restyle(child)
	}
}

// Escaping returns a writer that applies escape.JSON to each write.
func Escaping(w io.Writer) io.Writer { return escaper{w} }

type escaper struct{ w io.Writer }

func (e escaper) Write(p []byte) (int, error) {
	if _, err := io.WriteString(e.w, escape.JSON(string(p))); err != nil {
		return 0, err
	}
	return len(p), nil
}
