package folder

// These tests need no shell, so they are the ones that run on Windows too.

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
	"time"
)

// put writes a file as another program would.
func (p *project) put(path, content string) {
	must(0, os.MkdirAll(filepath.Dir(p.abs(path)), 0o755))
	must(0, os.WriteFile(p.abs(path), []byte(content), 0o644))
}

func (p *project) wantContent(path, want string) {
	p.t.Helper()
	if got, err := os.ReadFile(p.abs(path)); string(got) != want {
		p.t.Errorf("%s holds %q (%v), want %q", path, got, err, want)
	}
}

func TestAFilesLifeOnThisSystem(t *testing.T) {
	t.Parallel()
	p := newProject(t, "")
	first := must(p.Write("a/b/é.txt", []byte("one"), Mode{}, Stamp{}))
	must(0, errors.Join(p.receive("a/b/é.txt", "longer"), p.Sync()))
	if _, err := p.Write("a/b/é.txt", nil, Mode{}, first.Stamp); !errors.Is(err, ErrChanged) {
		t.Errorf("a write over a newer file: %v", err)
	}
	p.want("a/b/é.txt")
	for _, move := range [][2]string{{"a/b/é.txt", "c/name"}, {"c/name", "c/NAME"}} {
		must(p.Rename(move[0], move[1], p.stamp(move[0])))
		p.want(move[1])
		p.wantContent(move[1], "longer")
	}
	must(0, errors.Join(p.Remove("c/NAME", p.stamp("c/NAME")), p.Sync()))
	p.want("")
}

func TestWhatStaysAtHomeOnThisSystem(t *testing.T) {
	t.Parallel()
	p := newProject(t, "")
	for _, path := range []string{"d/code", "d/.env", "d/out/x", "d/a.log", "d/.svn/x"} {
		p.put(path, "private, but for the code: "+path)
	}
	p.put(".gitignore", "out/\r\n*.log\r\n")
	p.want(".gitignore d/code")
}

func TestAPeersNamesOnThisSystem(t *testing.T) {
	t.Parallel()
	p := newProject(t, "")
	p.put("d/README", "mine")
	p.put(".git/config", "mine")
	refused := []string{"../x", ".GIT/config", ".git./config", "GIT~1/config", `.git\config`, ".git::$INDEX_ALLOCATION/config"}
	if runtime.GOOS == "windows" {
		refused = append(refused, `..\x`, "C:/x", "C:x", "NUL", "d/README.", "d/README:stream", `d\README`)
	}
	if _, err := os.Stat(p.abs("d/readme")); err == nil {
		refused = append(refused, "d/readme", "D/new")
	}
	for _, path := range refused {
		if _, err := p.Write(path, []byte("theirs"), Mode{}, p.StampAt(path)); causeOf(err) == 0 {
			t.Errorf("%q: %v", path, err)
		}
	}
	p.wantContent("d/README", "mine")
	p.wantContent(".git/config", "mine")
	p.want("d/README")
}

func TestWatchingOnThisSystem(t *testing.T) {
	t.Parallel()
	p := newProject(t, "")
	p.put("d/old", "old")
	w := p.Watch(t.Context())
	p.want("d/old")
	p.put("d/new", "new")
	for timeout := time.After(time.Minute); ; {
		select {
		case <-w.C:
		case <-timeout:
			t.Fatal("the new file was not reported")
		}
		paths, all := w.Take()
		if all || slices.ContainsFunc(paths, func(dir string) bool { return Within("d/new", dir) }) {
			return
		}
	}
}
