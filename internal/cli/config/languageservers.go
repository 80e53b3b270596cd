package config

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// LanguageServer is one table under [language_servers]. For a well-known name, what is nil is as usual.
type LanguageServer struct {
	Name     string
	Command  []string // the program and its arguments; empty turns the server off
	Files    []string // endings such as ".zig", and whole names
	Language string   // the protocol's name for theirs, if that is not the ending
	Options  []byte   // its initializationOptions, as JSON
}

var errLanguageServer = errors.New(`a language server is a table: write [language_servers.zls], then command = ["zls"] and files = [".zig"]`)

func (c *Config) addLanguageServer(name string, s setting) (err error) {
	table, ok := s.value.(map[string]any)
	if !ok {
		return errLanguageServer
	}
	server := LanguageServer{Name: name}
	for _, key := range slices.Sorted(maps.Keys(table)) {
		field := setting{name: key, value: table[key]}
		switch strings.ToLower(key) {
		case "command":
			server.Command, ok = field.strings()
			if !ok || slices.Contains(server.Command, "") {
				err = errors.New(`command must be a list, like ["zls", "--stdio"]`)
			}
		case "files":
			server.Files, ok = field.strings()
			if !ok || slices.ContainsFunc(server.Files, func(f string) bool { return f == "" || strings.ContainsAny(f, `*?/\`) }) {
				err = errors.New(`files must be a list of endings and names, like [".zig", "build.zon"]`)
			}
		case "language":
			err = assign(&server.Language, field, "text in quotes")
		case "options":
			server.Options, err = json.Marshal(field.value)
		default:
			err = fmt.Errorf("no setting %q: there are command, files, language and options", key)
		}
		if err != nil {
			return fmt.Errorf("language server %s: %w", name, err)
		}
	}
	known := slices.ContainsFunc(WellKnownServers, func(k LanguageServer) bool { return k.Name == name })
	if !known && (server.Command == nil || len(server.Files) == 0) {
		return fmt.Errorf("language server %s needs both command and files", name)
	}
	c.LanguageServers = append(c.LanguageServers, server)
	return nil
}

// WellKnownServers are looked for on the PATH with no word in the config.
var WellKnownServers = []LanguageServer{
	{Name: "gopls", Command: []string{"gopls"}, Files: []string{".go", "go.mod", "go.work"}},
	{Name: "clangd", Command: []string{"clangd"}, Files: []string{".c", ".h", ".cc", ".cpp", ".cxx", ".hh", ".hpp", ".hxx"}},
	{Name: "pyright", Command: []string{"pyright-langserver", "--stdio"}, Files: []string{".py", ".pyi"}},
	{
		Name: "typescript-language-server", Command: []string{"typescript-language-server", "--stdio"},
		Files: []string{".ts", ".tsx", ".mts", ".cts", ".js", ".jsx", ".mjs", ".cjs"},
	},
	{Name: "rust-analyzer", Command: []string{"rust-analyzer"}, Files: []string{".rs"}},
}
