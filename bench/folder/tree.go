//go:build linux

package main

import (
	"bytes"
	"context"
	"fmt"
	"go/build"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/esbt-edit/esbt-edit/bench/internal/figures"
	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
)

const (
	patience       = 5 * time.Minute
	generatedBytes = 2000
)

// tree is the files to share.
type tree struct {
	name  string
	files []file
}

type file struct {
	path string
	raw  []byte
}

func (t tree) String() string {
	var size int
	for _, f := range t.files {
		size += len(f.raw)
	}
	return fmt.Sprintf("%s: %s files, %.0f MB", t.name, figures.Number(float64(len(t.files))), float64(size)/1e6)
}

// goSource leaves out what esbt-edit would hold back, so that each program gets the same files.
func (b *bench) goSource() tree {
	if b.source.files != nil {
		return b.source
	}
	source, err := folder.Open(filepath.Join(build.Default.GOROOT, "src"), folder.Options{})
	b.check(err)
	listing, err := source.Scan(context.Background())
	b.check(err)
	var t tree
	for _, f := range listing.Files {
		if raw, _, err := source.Read(f.Path); err == nil {
			t.files = append(t.files, file{f.Path, raw})
		} else {
			listing.Held = append(listing.Held, folder.Held{Path: f.Path})
		}
	}
	t.name = fmt.Sprintf("Go's `src`, less %d paths that stay at home", len(listing.Held))
	b.source = t
	return t
}

func (b *bench) generated(count int) (t tree) {
	var texts []string
	for _, f := range b.goSource().files {
		if strings.HasSuffix(f.path, ".go") && len(f.raw) >= generatedBytes {
			texts = append(texts, strings.ToValidUTF8(string(f.raw[:generatedBytes]), ""))
		}
	}
	for i := range count {
		t.files = append(t.files, file{fmt.Sprintf("part%d/package%d/file%d.go", i/1000, i/20, i), fmt.Appendf(nil, "// %d\n%s", i, texts[i%len(texts)])})
	}
	return t
}

// pair is two users' homes, each with a folder to share. One that has files is a git repository.
type pair struct {
	*bench
	homes [2]string
	files int
}

func (p *pair) folder(side int) string { return filepath.Join(p.homes[side], "app") }

func (b *bench) newPair(source tree, both bool) *pair {
	p := &pair{b, [2]string{b.t.TempDir(), b.t.TempDir()}, len(source.files)}
	for side := range p.homes {
		b.check(os.Mkdir(p.folder(side), 0o755))
		if side > 0 && !both {
			break
		}
		for _, f := range source.files {
			path := filepath.Join(p.folder(side), f.path)
			b.check(os.MkdirAll(filepath.Dir(path), 0o755))
			b.check(os.WriteFile(path, f.raw, 0o644))
		}
		scenario.Commit(b.t, p.folder(side))
	}
	syscall.Sync() // so that no program's fsync pays for the copy
	return p
}

// forget leaves two equal clones that no program has seen.
func (p *pair) forget(running ...process) {
	for _, side := range running {
		side.stop()
	}
	for side := range p.homes {
		p.forgetHome(side)
	}
	scenario.Commit(p.t, p.folder(1))
	syscall.Sync()
}

func (p *pair) forgetHome(side int) {
	entries, err := os.ReadDir(p.homes[side])
	p.check(err)
	traces := []string{filepath.Join(p.folder(side), ".esbt"), filepath.Join(p.folder(side), ".stfolder"), filepath.Join(p.folder(side), ".stignore")}
	for _, entry := range entries {
		traces = append(traces, filepath.Join(p.homes[side], entry.Name()))
	}
	for _, path := range traces {
		if path != p.folder(side) {
			p.check(os.RemoveAll(path))
		}
	}
}

func (p *pair) remove(running ...process) {
	for _, side := range running {
		side.stop()
	}
	for _, home := range p.homes {
		p.check(os.RemoveAll(home))
	}
}

func (b *bench) until(what string, every time.Duration, done func() bool) {
	for deadline := time.Now().Add(patience); !done(); time.Sleep(every) {
		if time.Now().After(deadline) {
			b.t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// waitForFiles looks at each file only until it is there, to take little from the programs that it times.
func (b *bench) waitForFiles(source tree, dir string) {
	for _, f := range source.files {
		b.until(f.path, 20*time.Millisecond, func() bool {
			info, err := os.Stat(filepath.Join(dir, f.path))
			return err == nil && info.Size() == int64(len(f.raw))
		})
	}
}

func (b *bench) verify(source tree, dir string) {
	for _, f := range source.files {
		if raw, err := os.ReadFile(filepath.Join(dir, f.path)); err != nil || !bytes.Equal(raw, f.raw) {
			b.t.Fatalf("%s is not as it was sent: %v", f.path, err)
		}
	}
}
