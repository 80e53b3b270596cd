//go:build unix

package folder

import (
	"errors"
	"go/build"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func TestAFileIsChangedOnlyAsItWasLastSeen(t *testing.T) {
	t.Parallel()
	p := newProject(t, "put other a/b/.run.esbt-part; mkdir -p empty/inner")
	first := must(p.Write("a/b/run", []byte("one"), Mode{Executable: true}, Stamp{}))
	p.sh("test -x a/b/run; test ! -e a/b/.run.esbt-part; chmod 750 a/b/run; echo two >> a/b/run")
	_, created := p.Write("a/b/run", nil, Mode{}, Stamp{})
	_, replaced := p.Write("a/b/run", nil, Mode{}, first.Stamp)
	_, renamed := p.Rename("a/b/run", "x", first.Stamp)
	_, overwritten := p.Rename("other", "a/b/run", p.stamp("other"))
	for i, err := range []error{created, replaced, renamed, overwritten, p.Remove("a/b/run", first.Stamp)} {
		if !errors.Is(err, ErrChanged) {
			t.Errorf("call %d: %v", i, err)
		}
	}
	second := must(p.Write("a/b/run", []byte("three"), Mode{}, p.stamp("a/b/run")))
	moved := must(p.Rename("a/b/run", "empty", second.Stamp))
	if got := p.sh("ls; cat empty; echo; ls -l empty | cut -c1-10"); got != "empty other three -rw-r-----" || moved != must(p.Stat("empty")) || moved.Inode != second.Inode {
		t.Errorf("%s, %v", got, moved)
	}
	must(0, p.Remove("empty", must(p.SetExecutable("empty", true)).Stamp))
	if _, err := p.Stat("empty"); !errors.Is(err, fs.ErrNotExist) {
		t.Error(err)
	}
	p.sh("ln other twin")
	must(0, errors.Join(p.receive("other", "both"), p.Sync()))
	if got := p.sh("cat twin; chmod a-w other"); got != "both" || p.receive("other", "") == nil {
		t.Errorf("the other name holds %q, or a read-only file was written", got)
	}
}

func TestAFolderThatIsGoneIsNotAnEmptyOne(t *testing.T) {
	t.Parallel()
	for _, script := range []string{"rm -r ../app", "mv ../app ../away; mkdir ../app", "rm -r .esbt d"} {
		p := newProject(t, "put d/x")
		id := must(p.Mark())
		if root, found, ok := FindRoot(p.abs("d")); root != p.dir || found != id || !ok {
			t.Fatalf("found %s, %s", root, found)
		}
		p.sh(script)
		_, whole := p.Scan(t.Context())
		_, part := p.Scan(t.Context(), "d/x")
		_, stat := p.Stat("d/x")
		for i, err := range []error{whole, part, stat, p.receive("y", "")} {
			if !errors.Is(err, ErrGone) {
				t.Errorf("%s, call %d: %v", script, i, err)
			}
		}
		if again, err := p.Mark(); err == nil && again != id {
			t.Error("the marker came back with another ID")
		}
	}
	if got := newProject(t, "git init -q").sh("git status --porcelain"); got != "" {
		t.Errorf("git sees %s", got)
	}
}

func TestWhatIsNoProjectIsRefused(t *testing.T) {
	t.Parallel()
	home := must(os.UserHomeDir())
	p := newProject(t, `ln -s "$HOME" home; put .git/x file; for i in $(seq 257); do truncate -s 16M big$i; done`)
	for _, dir := range []string{home, filepath.Dir(home), "/", p.abs("home"), p.abs(".git"), p.abs("file"), p.abs("none")} {
		if _, err := Open(dir, Options{}); err == nil {
			t.Errorf("%s was opened", dir)
		}
	}
	if _, err := p.Scan(t.Context()); !errors.Is(err, ErrTooLarge) {
		t.Error(err)
	}
}

func TestListIsForOneWhoWorksAlone(t *testing.T) {
	t.Parallel()
	p := newProject(t, "put .env a b/c out/x .git/x; echo out > .gitignore")
	if got := must(List(t.Context(), p.dir, 9)); !slices.Equal(got, []string{".env", ".gitignore", "a", "b/c"}) || len(must(List(t.Context(), p.dir, 2))) != 2 {
		t.Error(got)
	}
}

func BenchmarkScanGoSource(b *testing.B) {
	f := must(Open(filepath.Join(build.Default.GOROOT, "src"), Options{}))
	for b.Loop() {
		b.ReportMetric(float64(len(must(f.Scan(b.Context())).Files)), "files")
	}
}

func BenchmarkCreate(b *testing.B) {
	source, p := must(Open(filepath.Join(build.Default.GOROOT, "src"), Options{})), newProject(b, "")
	files := must(source.Scan(b.Context())).Files
	for i := 0; b.Loop(); i++ {
		raw, file, _ := source.Read(files[i%len(files)].Path)
		_, _ = p.Write(string(rune('a'+i/len(files)))+"/"+file.Path, raw, Mode{}, Stamp{})
	}
}
