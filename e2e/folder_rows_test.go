//go:build unix

package e2e

import (
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestChangesMadeApartAllCount(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		anas, bens string
		want       project
	}{
		"an edit follows a folder":        {"mv d e", "echo more >> d/b", named("a").with("e/b", "d/b\nmore\n").with("e/c", "d/c\n")},
		"and a file whose path is reused": {"mv a old; echo new > a", "echo more >> a", named("d/b", "d/c").with("old", "a\nmore\n", "a", "new\n")},
		"but no backup":                   {"sed -i.bak s/b/c/ d/b", "echo more >> d/b", named("a", "d/c").with("d/b", "d/c\nmore\n", "d/b.bak", "d/b\n")},
		"an edit outlasts a removal":      {"rm -r d", "echo more >> d/b", named("a").with("d/b", "d/b\nmore\n")},
		"equal moved files become one":    {"mv twin new", "mv a new", named("d/b", "d/c").with("new", "a\n")},
		"a file becomes a folder":         {"rm a; put a/x", "rm -r d; put d", named("a/x", "d")},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			script := "put a d/b d/c"
			if strings.Contains(c.anas, "twin") {
				script += "; cp a twin"
			}
			ana, ben := scriptedPair(t, script)
			whileApart(ana, ben, c.anas, c.bens)
			ana.waitFolder(c.want)
			ben.waitFolder(c.want)
			ana.roundTrip(ben)
			ben.wantFolder(c.want)
		})
	}
}

func TestOfTwoFilesAtOnePathBothStay(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		anas, bens string
		want       []string
	}{
		"moved":           {"mv a x.go", "mv b x.go", []string{"\x00", "a\n", "b\n"}},
		"file and folder": {"put x", "put x/y", []string{"\x00", "a\n", "b\n", "x\n", "x/y\n"}},
		"binary":          {`printf '\0ana' > logo`, `printf '\0ben' > logo`, []string{"\x00ana", "\x00ben", "a\n", "b\n"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ana, ben := scriptedPair(t, `put a b; printf '\0' > logo`)
			whileApart(ana, ben, c.anas, c.bens)
			var files project
			eventually(t, func() error {
				files = ana.files()
				if !slices.Equal(slices.Sorted(maps.Values(files)), c.want) {
					return fmt.Errorf("ana has %q", files)
				}
				return ben.differsFrom(files)
			})
			paths := slices.Collect(maps.Keys(files))
			aside := slices.IndexFunc(paths, func(path string) bool { return strings.Contains(path, ".conflict-") })
			if aside < 0 {
				t.Fatalf("no name says so: %q", paths)
			}
			ana.waitLog("so one is kept as " + regexp.QuoteMeta(paths[aside]))
			ben.waitLog("so one is kept as " + regexp.QuoteMeta(paths[aside]))
			ben.inApp("mv " + paths[aside] + " kept")
			files["kept"] = files[paths[aside]]
			delete(files, paths[aside])
			ana.waitFolder(files)
		})
	}
}

func TestARemovedFileGoesAndTheHistoryBringsItBack(t *testing.T) {
	t.Parallel()
	ana, ben := scriptedPair(t, "put a d/b")
	ana.inApp("rm -r d")
	ben.waitFolder(named("a"))
	eventually(t, func() error {
		history := ben.mustRun("history", "--room", "app", "d/b")
		ids := regexp.MustCompile(`(?m)^\s*(\d+)\s`).FindAllStringSubmatch(history, -1)
		if len(ids) < 2 {
			return fmt.Errorf("the history is\n%s", history)
		}
		ben.mustRun("restore", "--room", "app", ids[len(ids)-1][1], "d/b")
		return nil
	})
	ben.waitFolder(named("a", "d/b"))
	ana.waitFolder(named("a", "d/b"))
}

func TestAFolderThatWentWhileClosedRemovesNothing(t *testing.T) {
	t.Parallel()
	for name, script := range map[string]string{"gone": "rm -r ../app", "unmounted": "mv ../app ../away; mkdir ../app", "emptied": "rm -r a d"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ana, ben := scriptedPair(t, "put a d/b")
			ben.stop()
			ben.inApp(script)
			ben.join(ana)
			ben.waitLog("Paused: the folder is (gone|empty)")
			ana.inApp("echo more >> a")
			ben.answer("write-back")
			want := named("d/b").with("a", "a\nmore\n")
			ben.waitFolder(want)
			ben.roundTrip(ana)
			ana.wantFolder(want)
		})
	}
}

// A kill during write-back leaves such a folder.
func TestAFolderThatWasMarkedAnewRemovesNothing(t *testing.T) {
	t.Parallel()
	ana, ben := scriptedPair(t, "put a d/b")
	ben.stop()
	ben.inApp("rm -r a d; echo " + strings.Repeat("A", 26) + " > .esbt/id; put new")
	ben.start("--peer", ana.addr(), "--move-here").waitFolder(named("a", "d/b", "new"))
	ben.roundTrip(ana)
	ana.wantFolder(named("a", "d/b", "new"))
}

func TestBytesAndModesSurviveEditsAndLimits(t *testing.T) {
	t.Parallel()
	ana, ben := scriptedSharer(t, "ana", "put run; chmod +x run; head -c 16777216 /dev/urandom > largest; truncate -s 16777217 larger"), scriptedSharer(t, "ben", "")
	more := project{"crlf": "more\r\n", "marked": "more\n", "latin1": "th\xe9\n", "utf16": "b\x00\n\x00", "mixed": "c\n"}
	for name, content := range map[string]string{
		"crlf": "a\r\nb\r\n", "marked": "\xef\xbb\xbfa\n", "latin1": "caf\xe9\n", "utf16": "\xff\xfea\x00\n\x00", "mixed": "a\r\nb\n",
		"unended": "a", "empty": "", "NUL": "a", "dot.": "a", "café": "a", "with space/-x": "a",
	} {
		ana.write("app/"+name, content)
	}
	want := ana.files()
	delete(want, "larger")
	ana.start()
	ben.join(ana)
	ben.waitFolder(want)
	ben.inApp("test -x run; test ! -x crlf; chmod -x run")
	ana.waitHeld("larger", "too large")
	eventually(t, func() error { return executableIs(ana.path("app/run"), false) })

	// A text that has been edited travels as a document, and no longer as bytes.
	for name, content := range more {
		want[name] += content
		ana.write("app/"+name, want[name])
	}
	ben.waitFolder(want)
	cy := scriptedSharer(t, "cy", "")
	cy.join(ana)
	cy.waitFolder(want)
}

func executableIs(path string, want bool) error {
	info, err := os.Stat(path)
	if err == nil && (info.Mode()&0o100 != 0) != want {
		err = fmt.Errorf("%s has the mode %v", path, info.Mode())
	}
	return err
}

func TestNamesThatDifferOnlyInSpellingOverwriteNothing(t *testing.T) {
	t.Parallel()
	ana, ben := scriptedPair(t, "put Readme README caf\u00e9 cafe\u0301")
	want := ana.files() // on a system that folds names, there are two
	ana.write("app/bell\a", "x")
	ana.waitHeld("bell", "")
	ana.roundTrip(ben)
	ben.wantFolder(want)
}

func TestAnInviteBringsAFolderAndAViewerChangesNothing(t *testing.T) {
	t.Parallel()
	ana, ben, vi := scriptedSharer(t, "ana", "put a d/b"), scriptedSharer(t, "ben", ""), scriptedSharer(t, "vi", "")
	ana.env, ben.env, vi.env = nil, nil, nil // no secret
	ana.start()
	ben.server = ben.serve("--join", ana.folderToken(), "--share-all", "app")
	vi.server = vi.serve("--join", ana.folderToken("--view"), "app")
	vi.waitFolder(named("a", "d/b"))
	vi.inApp("echo mine >> a; put new; rm d/b")
	vi.waitHeld("new", "only watches")
	ben.waitFolder(named("a", "d/b"))
	ben.roundTrip(ana)
	ana.roundTrip(vi)
	ana.wantFolder(named("a", "d/b"))
	if got := vi.files()["a"]; got != "a\nmine\n" {
		t.Errorf("the viewer's own change became %q", got)
	}
}

func (c *sharer) folderToken(flags ...string) string {
	c.t.Helper()
	_, rest, _ := strings.Cut(c.mustRun(append([]string{"invite", "--room", "app", "--address", c.addr()}, flags...)...), "--join ")
	return strings.Fields(rest)[0]
}

func TestAFolderAndOneTextRefuseEachOther(t *testing.T) {
	t.Parallel()
	for _, dialler := range []string{"folder", "text"} {
		t.Run("the "+dialler+" dials", func(t *testing.T) {
			t.Parallel()
			ana, ben := scriptedSharer(t, "ana", "put a"), newDevice(t, "ben")
			ben.env = ana.env
			ben.write("f", "text\n")
			anasNotice, bensNotice := "has one text in this room", "has a folder in this room"
			var bens *server
			if dialler == "folder" {
				bens = ben.serve("--room", "app", "f")
				ana.start("--peer", bens.addr())
			} else {
				ana.start()
				bens = ben.serve("--room", "app", "--peer", ana.addr(), "f")
			}
			ana.waitLog(anasNotice)
			bens.waitLog(bensNotice)
			if r := ben.run("serve", "--join", ana.folderToken(), "f"); r.code == 0 || !strings.Contains(r.stderr, "folder") {
				t.Errorf("with the invite: %+v", r)
			}
			bens.stop()
			ana.wantFolder(named("a"))
			ben.waitFile("f", "text\n")
			ben.waitText("app", "text\n")
		})
	}
}
