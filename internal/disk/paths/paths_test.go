//go:build unix

package paths

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
)

// enterTree makes a folder with some links, enters it by a link, and returns its real name.
func enterTree(t *testing.T) string {
	t.Helper()
	top, err := filepath.EvalSymlinks(t.TempDir())
	at := func(name string) string { return filepath.Join(top, name) }
	err = errors.Join(err, os.MkdirAll(at("a/b"), 0o755), os.WriteFile(at("a/file"), nil, 0o644), os.Link(at("a/file"), at("hard")))
	for name, target := range map[string]string{
		"deep": "a/b", "soft": "a/file", "dangling": "deep/../new", "far": at("dangling"), "nowhere": "gone/dir", "circle": "circle/circle", "a/b/top": top,
	} {
		err = errors.Join(err, os.Symlink(target, at(name)))
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Chdir(at("deep/top"))
	return top
}

func TestRealFollowsEveryLink(t *testing.T) {
	top := enterTree(t)
	for path, want := range map[string]string{
		".": ".", "soft": "a/file", "new": "new", "deep/": "a/b", "deep/../file": "a/file", "deep/../new": "a/new", "dangling": "a/new", "far": "a/new",
		"deep/x/y/": "a/b/x/y", "nowhere/f": "gone/dir/f", "../other": "../other",
	} {
		for _, from := range []string{"", top + "/"} {
			if got := Real(from + path); got != filepath.Join(top, want) {
				t.Errorf("%s leads to %s, want %s", from+path, got, want)
			}
		}
	}
	if _, err := os.Stat(Real("circle")); err == nil {
		t.Error("a circle of links leads to a file")
	}
	// A write there must fail, as one to the path itself would.
	if got := Follow("gone/../a/file"); got != "gone/../a/file" {
		t.Errorf("a path through a missing folder leads to %s", got)
	}
}

func TestSame(t *testing.T) {
	enterTree(t)
	for pair, want := range map[[2]string]bool{
		{"soft", "hard"}: true, {"far", "a/new"}: true, {"gone/f", "./gone/f"}: true,
		{"new", "a/new"}: false, {"soft", "dangling"}: false, {"gone/f", "lost/f"}: false, {"", ""}: false,
	} {
		if Same(pair[0], pair[1]) != want {
			t.Errorf("%q: want %v", pair, want)
		}
	}
}
