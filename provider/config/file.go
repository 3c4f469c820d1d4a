package config

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2"

	"github.com/eveca/eveca/internal/atomicfile"
)

// Duration is a time.Duration that is written as text, such as "500ms".
type Duration time.Duration

// Std returns the standard type.
func (d Duration) Std() time.Duration { return time.Duration(d) }

// MarshalText implements encoding.TextMarshaler.
func (d Duration) MarshalText() ([]byte, error) { return []byte(d.Std().String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (d *Duration) UnmarshalText(text []byte) error {
	parsed, err := time.ParseDuration(string(text))
	*d = Duration(parsed)
	return err
}

// Path returns the config file of a home folder.
func Path(home string) string { return filepath.Join(home, "config.toml") }

// Load reads and checks a home folder's config. Keys that the file leaves out have their
// defaults, and relative paths are joined to the folder.
func Load(home string) (Config, error) {
	c, err := read(home)
	for _, path := range []*string{&c.Key.PassphraseFile, &c.Store.Dir, &c.Server.TLSCert, &c.Server.TLSKey} {
		if *path != "" && !filepath.IsAbs(*path) {
			*path = filepath.Join(home, *path)
		}
	}
	return c, err
}

// Edit changes a home folder's config. If any value differs afterwards, it writes the file again
// with every key, and with the standard comments in place of the file's own.
func Edit(home string, change func(*Config)) error {
	c, err := read(home)
	if err != nil {
		return err
	}
	before, err := c.encode()
	if err != nil {
		return err
	}
	change(&c)
	after, err := c.encode()
	if err != nil || bytes.Equal(before, after) {
		return err
	}
	return atomicfile.Write(Path(home), 0o600, after)
}

func read(home string) (Config, error) {
	text, err := os.ReadFile(Path(home))
	if errors.Is(err, fs.ErrNotExist) {
		return Config{}, fmt.Errorf("%s does not exist: run eveca-sp init, or pass --home", Path(home))
	}
	if err != nil {
		return Config{}, err
	}
	c := Default()
	if err := toml.NewDecoder(bytes.NewReader(text)).DisallowUnknownFields().Decode(&c); err != nil {
		return Config{}, fmt.Errorf("%s: %w", Path(home), locate(err))
	}
	if err := c.Validate(); err != nil {
		return Config{}, fmt.Errorf("%s: %w", Path(home), err)
	}
	return c, nil
}

// locate adds the line and key that the decoder's own messages leave out.
func locate(err error) error {
	if unknown, ok := errors.AsType[*toml.StrictMissingError](err); ok {
		errs := make([]error, len(unknown.Errors))
		for i, e := range unknown.Errors {
			line, _ := e.Position()
			errs[i] = fmt.Errorf("line %d: unknown key %s", line, strings.Join(e.Key(), "."))
		}
		return errors.Join(errs...)
	}
	if syntax, ok := errors.AsType[*toml.DecodeError](err); ok {
		line, _ := syntax.Position()
		return fmt.Errorf("line %d: %w", line, err)
	}
	return err
}

func (c Config) encode() ([]byte, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	return toml.Marshal(c)
}

// Create writes the config into a home folder that has none.
func (c Config) Create(home string) error {
	text, err := c.encode()
	if err != nil {
		return err
	}
	if err := os.MkdirAll(home, 0o700); err != nil {
		return err
	}
	f, err := os.OpenFile(Path(home), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = f.Write(text)
	return errors.Join(err, f.Close())
}
