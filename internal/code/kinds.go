package code

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"go.lsp.dev/protocol"

	"github.com/esbt-edit/esbt-edit/internal/cli/config"
)

// kind is a server, and the files that it is for.
type kind = config.LanguageServer

// withWellKnown puts the user's servers first. One of a well-known name takes what it leaves out from that.
func withWellKnown(configured []kind) []kind {
	kinds := slices.Clone(configured)
	for _, known := range config.WellKnownServers {
		i := slices.IndexFunc(kinds, func(k kind) bool { return k.Name == known.Name })
		if i < 0 {
			kinds = append(kinds, known)
			continue
		}
		if kinds[i].Command == nil {
			kinds[i].Command = known.Command
		}
		if kinds[i].Files == nil {
			kinds[i].Files = known.Files
		}
	}
	return slices.DeleteFunc(kinds, func(k kind) bool { return len(k.Command) == 0 })
}

func isFor(k kind, file string) bool {
	return slices.ContainsFunc(k.Files, func(pattern string) bool {
		return pattern == filepath.Base(file) || strings.EqualFold(pattern, filepath.Ext(file))
	})
}

// languageOf is the protocol's name for a file's language.
func languageOf(k kind, file string) protocol.LanguageKind {
	name := strings.ToLower(strings.TrimPrefix(filepath.Ext(file), "."))
	switch name {
	case "mod", "work":
		name = filepath.Base(file)
	case "h", "cc", "cxx", "hh", "hpp", "hxx":
		name = "cpp"
	case "py", "pyi":
		name = "python"
	case "ts", "mts", "cts":
		name = "typescript"
	case "js", "mjs", "cjs":
		name = "javascript"
	case "tsx":
		name = "typescriptreact"
	case "jsx":
		name = "javascriptreact"
	case "rs":
		name = "rust"
	}
	return protocol.LanguageKind(cmp.Or(k.Language, name, "plaintext"))
}
