package folder

import (
	"path/filepath"
	"slices"
	"strings"
)

// runUnasked are the files and folders whose content a common tool runs as soon as it meets them, at any depth.
var runUnasked = []string{
	".vscode/tasks.json", ".vscode/settings.json", ".vscode/mcp.json", ".mcp.json", ".cursor/mcp.json", ".cursor/hooks.json",
	".claude/settings.json", ".claude/settings.local.json", ".zed/settings.json", ".helix/languages.toml",
	".nvim.lua", ".nvimrc", ".exrc", ".lazy.lua", ".dir-locals.el", ".dir-locals-2.el",
	".envrc", ".husky", ".pre-commit-config.yaml", "lefthook.yml", ".lefthook.yml",
}

// RunsByItself reports whether this machine's tools would run a file with nobody asking them to.
func (f *Folder) RunsByItself(path string) bool {
	names := strings.Split(path, "/")
	for i, name := range names {
		names[i] = fold(name)
	}
	folded := "/" + strings.Join(names, "/") + "/"
	if slices.ContainsFunc(runUnasked, func(known string) bool { return strings.Contains(folded, "/"+known+"/") }) {
		return true
	}
	abs := strings.ToLower(filepath.ToSlash(f.abs(path)))
	f.trees.mu.Lock()
	defer f.trees.mu.Unlock()
	for _, t := range f.trees.byDir {
		if slices.ContainsFunc(t.files.Run, func(run string) bool { return Within(abs, strings.ToLower(filepath.ToSlash(run))) }) {
			return true
		}
	}
	return false
}
