package folder

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// TestMain keeps the user's own git settings out.
func TestMain(m *testing.M) {
	home := must(os.MkdirTemp("", "home"))
	for key, value := range map[string]string{
		"HOME": filepath.Join(home, "me"), "XDG_CONFIG_HOME": "", "GIT_CONFIG_GLOBAL": filepath.Join(home, "none"), "GIT_CONFIG_SYSTEM": os.DevNull,
	} {
		must(0, os.Setenv(key, value))
	}
	must(0, os.Mkdir(filepath.Join(home, "me"), 0o700))
	code := m.Run()
	must(0, os.RemoveAll(home))
	os.Exit(code)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// shell runs a script in which `put A B` makes files with their folders.
func shell(t testing.TB, dir, script string) string {
	t.Helper()
	if _, err := exec.LookPath("git"); err != nil && strings.Contains(script, "git ") && os.Getenv("CI") == "" {
		t.Skip("git is not installed")
	}
	cmd := exec.Command("sh", "-ec", `put() { for f; do mkdir -p "$(dirname "$f")"; echo "$f" > "$f"; done; }; `+script)
	cmd.Dir = dir
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", script, err, output)
	}
	return strings.Join(strings.Fields(string(output)), " ")
}

// project is a marked folder inside a folder of its own.
type project struct {
	*Folder
	t      testing.TB
	stored []byte
}

func newProject(t testing.TB, script string) *project {
	p := &project{t: t}
	dir := filepath.Join(t.TempDir(), "app")
	must(0, os.Mkdir(dir, 0o755))
	if script != "" {
		shell(t, dir, script)
	}
	p.open(dir)
	must(p.Mark())
	return p
}

func (p *project) open(dir string) {
	p.Folder = must(Open(dir, Options{
		Memory:   p.stored,
		Remember: func(raw []byte) error { p.stored = raw; return nil },
	}))
}

func (p *project) sh(script string) string { p.t.Helper(); return shell(p.t, p.dir, script) }

func (p *project) scan() Listing { return must(p.Scan(p.t.Context())) }

// want checks which files nothing holds back, and that a scan, a read and a scan of one path agree on each.
func (p *project) want(paths string) {
	p.t.Helper()
	listing := p.scan()
	var got []string
	for _, file := range listing.Files {
		_, read, err := p.ReadListed(file, nil)
		if causeOf(err) != 0 { // by its content
			continue
		}
		got = append(got, file.Path)
		if _, again, _ := p.Read(file.Path); again != read {
			p.t.Errorf("%v is read as %v too", read, again)
		}
		if alone := must(p.Scan(p.t.Context(), file.Path)).Files; read != file || len(alone) != 1 || alone[0] != file {
			p.t.Errorf("%v is read as %v, %v, and scanned alone as %v", file, read, err, alone)
		}
	}
	if strings.Join(got, " ") != paths {
		p.t.Fatalf("want %s\n got %s\nheld %v", paths, strings.Join(got, " "), listing.Held)
	}
	for _, held := range listing.Held {
		if raw, _, err := p.Read(held.Path); err == nil {
			p.t.Errorf("%v can be read: %q", held, raw)
		}
	}
}

func (p *project) stamp(path string) Stamp {
	file, _ := p.Stat(path)
	return file.Stamp
}

// receive writes a peer's file.
func (p *project) receive(path, content string) error {
	_, err := p.Write(path, []byte(content), Mode{}, p.stamp(path))
	return err
}

func causeOf(err error) Cause {
	if held, ok := errors.AsType[*Held](err); ok {
		return held.Cause
	}
	return 0
}
