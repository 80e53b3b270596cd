// Package config reads the user's settings.
package config

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/adrg/xdg"

	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/network/relay"
	"github.com/esbt-edit/esbt-edit/internal/text/coauthor"
	"github.com/esbt-edit/esbt-edit/keymap"
)

const (
	maxFileSize = 1 << 20
	maxTabWidth = 16
)

// Config is the user's settings. Start from Default or Load.
type Config struct {
	Name        string // "" if not set
	CoAuthor    string // "Ana <ana@example.org>", for the commits of others; "" if not set
	Relay       string // an address; "" if not set
	Theme       string // "auto", "dark" or "light"
	TabWidth    int
	Indent      string // one level: a tab or some spaces, or "" to go by each text
	Wrap        bool
	LineNumbers bool
	Syntax      bool
	Mouse       bool
	Keys        *keymap.Map

	LanguageServers []LanguageServer // in the order of the file
	File            string           // that it was read from, or ""
}

// Default is the settings of someone without a config file.
func Default() Config {
	keys, _ := keymap.New("default") // that preset exists
	return Config{Theme: "auto", TabWidth: 4, Wrap: true, LineNumbers: true, Syntax: true, Mouse: true, Keys: keys}
}

// Load reads the config file at path. With "" it reads the usual one, which may be missing.
func Load(path string) (Config, error) {
	usual := path == ""
	if usual {
		path = filepath.Join(xdg.ConfigHome, "esbt-edit", "config.toml")
	}
	data, err := read(path)
	if usual && errors.Is(err, fs.ErrNotExist) {
		return Default(), nil
	}
	if err != nil {
		return Config{}, fmt.Errorf("cannot read the config: %w", err)
	}
	text, err := textfile.Settings(data)
	if err != nil {
		return Config{}, fmt.Errorf("%s, %w", path, err)
	}
	c, line, err := parse([]byte(text))
	if err != nil {
		return Config{}, fmt.Errorf("%s, line %d: %w", path, line, err)
	}
	c.File = path
	return c, nil
}

func read(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	data, err := io.ReadAll(io.LimitReader(f, maxFileSize+1))
	if len(data) > maxFileSize {
		return nil, fmt.Errorf("%s is larger than 1 MiB", path)
	}
	return data, err
}

// parse returns the settings, or the first mistake and its line.
func parse(data []byte) (Config, int, error) {
	settings, err := settingsIn(data)
	if err != nil {
		line, err := syntaxError(data, err)
		return Config{}, line, err
	}
	c := Default()
	var bindings []setting
	for _, s := range settings {
		if strings.HasPrefix(s.name, "keys.") {
			bindings = append(bindings, s) // they go on top of the preset, wherever it stands
		} else if err := c.set(s); err != nil {
			return Config{}, s.line, err
		}
	}
	line, err := bind(c.Keys, bindings)
	return c, line, err
}

func (c *Config) set(s setting) error {
	if name, ok := strings.CutPrefix(s.name, "language_servers."); ok {
		return c.addLanguageServer(name, s)
	}
	switch s.name {
	case "name":
		return assign(&c.Name, s, "text in quotes")
	case "co_author":
		if err := assign(&c.CoAuthor, s, "text in quotes"); err != nil {
			return err
		}
		if err := coauthor.Check(c.CoAuthor); err != nil {
			return fmt.Errorf("co_author: %w", err)
		}
	case "relay":
		return c.setRelay(s)
	case "theme":
		c.Theme = s.word()
		if !slices.Contains([]string{"auto", "dark", "light"}, c.Theme) {
			return errors.New(`theme must be "auto", "dark" or "light"`)
		}
	case "tab_width":
		width := s.number()
		if width < 1 || width > maxTabWidth {
			return fmt.Errorf("tab_width must be a number from 1 to %d", maxTabWidth)
		}
		c.TabWidth = width
	case "indent":
		return c.setIndent(s)
	case "wrap":
		return assign(&c.Wrap, s, "true or false")
	case "line_numbers":
		return assign(&c.LineNumbers, s, "true or false")
	case "syntax":
		return assign(&c.Syntax, s, "true or false")
	case "mouse":
		return assign(&c.Mouse, s, "true or false")
	case "preset":
		var preset string
		err := assign(&preset, s, `"default" or "emacs"`)
		if err == nil {
			c.Keys, err = keymap.New(s.word())
		}
		return err
	case "keys":
		return errors.New(`keys is a table: write [keys], then lines like save = "ctrl+s"`)
	case "language_servers":
		return errLanguageServer
	default:
		return fmt.Errorf("no setting %q: there are name, co_author, relay, theme, tab_width, indent, wrap, line_numbers, syntax, mouse, preset, [keys] and [language_servers]", s.name)
	}
	return nil
}

func (c *Config) setRelay(s setting) error {
	if err := assign(&c.Relay, s, "an address in quotes"); err != nil {
		return err
	}
	if word := s.word(); word == "" || word == relay.Off {
		c.Relay = ""
		return nil
	}
	_, err := relay.ParseAddress(c.Relay)
	return err
}

func (c *Config) setIndent(s setting) error {
	switch word, spaces := s.word(), s.number(); {
	case word == "auto":
		c.Indent = ""
	case word == "tab" || word == "tabs":
		c.Indent = "\t"
	case spaces >= 1 && spaces <= maxTabWidth:
		c.Indent = strings.Repeat(" ", spaces)
	default:
		return fmt.Errorf(`indent must be "auto", "tab" or a number of spaces from 1 to %d`, maxTabWidth)
	}
	return nil
}

func assign[T string | bool](to *T, s setting, want string) error {
	value, ok := s.value.(T)
	if !ok {
		return fmt.Errorf("%s must be %s", s.name, want)
	}
	*to = value
	return nil
}

// bind applies the [keys] table. It returns the line of a mistake.
func bind(keys *keymap.Map, bindings []setting) (int, error) {
	bound := map[keymap.Action]int{} // how many keys the user gave each action
	for _, s := range bindings {
		action := keymap.Action(strings.TrimPrefix(s.name, "keys."))
		list, ok := s.strings()
		if !ok {
			return s.line, fmt.Errorf(`%s must be a key like "ctrl+s", or a list of keys`, action)
		}
		if err := keys.Bind(action, list...); err != nil {
			return s.line, err
		}
		for other, n := range bound {
			if len(keys.Entry(other).Keys()) < n {
				return s.line, fmt.Errorf("%s takes a key that was given to %s", action, other)
			}
		}
		if keys.Entry("quit").Help().Key == "" && keys.Entry("palette").Help().Key == "" {
			return s.line, errors.New("this leaves no key for quit or palette, and so no way out of the editor")
		}
		bound[action] = len(list)
	}
	return 0, nil
}
