package language

import (
	"path"
	"slices"
	"strings"
)

var generatedNames = []string{
	".ipynb", ".lock", ".lockfile", "package-lock.json", "npm-shrinkwrap.json", "pnpm-lock.yaml", "packages.lock.json", "package.resolved",
}

// Generated reports whether only programs write a file of this name, as with a notebook
// or a lock file. A mixture of two versions of it is of no use, even if it reads well.
func Generated(name string) bool {
	name = strings.ToLower(name[strings.LastIndexAny(name, `/\`)+1:])
	return slices.Contains(generatedNames, name) || slices.Contains(generatedNames, path.Ext(name))
}
