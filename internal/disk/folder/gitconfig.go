package folder

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/esbt-edit/esbt-edit/internal/disk/gitdir"
	"github.com/esbt-edit/esbt-edit/internal/text/lazy"
)

const maxIncludeDepth = 10

// outside is what bears on the rules without being an ignore file in the folder: git's settings and its index.
type outside struct {
	mu      sync.Mutex
	stamps  map[string]Stamp // of each such file, when it was last used
	indexes map[string]index
}

type index struct {
	stamp   Stamp
	tracked gitdir.Tracked
}

func (o *outside) note(abs string) Stamp {
	stamp := stampAt(abs)
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.stamps == nil {
		o.stamps, o.indexes = map[string]Stamp{}, map[string]index{}
	}
	if _, known := o.stamps[abs]; !known {
		o.stamps[abs] = stamp
	}
	return stamp
}

func (o *outside) has(abs string) bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	_, known := o.stamps[abs]
	return known
}

// changed reports whether any of the files has changed since the last call.
func (o *outside) changed() (changed bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for abs, old := range o.stamps {
		if now := stampAt(abs); now != old {
			o.stamps[abs], changed = now, true
		}
	}
	return changed
}

// tracked lists a work tree's index.
func (o *outside) tracked(layout gitdir.Layout) gitdir.Tracked {
	stamp := o.note(layout.Index)
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.indexes[layout.Index].stamp != stamp {
		var tracked gitdir.Tracked
		if repo := gitdir.Find(filepath.Join(layout.Root, gitIgnore)); repo != nil {
			tracked = repo.Tracked()
		}
		o.indexes[layout.Index] = index{stamp, tracked}
	}
	return o.indexes[layout.Index].tracked
}

// gitSettings are the two that bear on what git ignores.
type gitSettings struct {
	excludes    []string // core.excludesFile
	conditional []string // the same from any includeIf, which count whatever the condition: that errs towards holding back
	ignoreCase  bool
}

// gitSettings reads the system's, the user's and a repository's configuration. The last may be "".
func (b *rulebook) gitSettings(repoConfig string) gitSettings {
	home, _ := os.UserHomeDir()
	xdg := filepath.Join(cmp.Or(os.Getenv("XDG_CONFIG_HOME"), filepath.Join(home, ".config")), "git")
	files := []string{filepath.Join(xdg, "config"), filepath.Join(home, ".gitconfig")}
	if global := os.Getenv("GIT_CONFIG_GLOBAL"); global != "" {
		files = []string{global}
	}
	s := gitSettings{excludes: []string{filepath.Join(xdg, "ignore")}}
	for _, file := range slices.Concat([]string{cmp.Or(os.Getenv("GIT_CONFIG_SYSTEM"), "/etc/gitconfig")}, files, []string{repoConfig}) {
		b.readConfig(&s, file, 0, false)
	}
	s.excludes = append(s.conditional, s.excludes...)
	return s
}

var configLine = lazy.Regexp(`^\s*(?:\[\s*([\w.-]+)[^\]]*\])?\s*(?:([\w-]+)\s*(?:=\s*((?:"(?:[^"\\]|\\.)*"|[^"#;])*))?)?`)

func (b *rulebook) readConfig(s *gitSettings, file string, depth int, conditional bool) {
	if file == "" || depth > maxIncludeDepth {
		return
	}
	raw, _ := b.readOutside(file) // git, too, goes on without it
	var section string
	for line := range strings.Lines(string(raw)) {
		parts := configLine().FindStringSubmatch(line)
		section = cmp.Or(strings.ToLower(parts[1]), section)
		value := strings.NewReplacer(`\\`, `\`, `\"`, `"`, `"`, "").Replace(strings.TrimSpace(parts[3]))
		if rest, inHome := strings.CutPrefix(value, "~/"); inHome {
			home, _ := os.UserHomeDir()
			value = filepath.Join(home, rest)
		}
		switch section + "." + strings.ToLower(parts[2]) {
		case "core.excludesfile":
			if conditional {
				s.conditional = append(s.conditional, value)
			} else {
				s.excludes = []string{value}
			}
		case "core.ignorecase":
			s.ignoreCase = slices.Contains([]string{"", "true", "yes", "on", "1"}, strings.ToLower(value))
		case "include.path", "includeif.path":
			b.readConfig(s, resolve(filepath.Dir(file), value), depth+1, conditional || section == "includeif")
		}
	}
}

func resolve(dir, path string) string {
	if filepath.IsAbs(path) {
		return filepath.Clean(path)
	}
	return filepath.Join(dir, path)
}
