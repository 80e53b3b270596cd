//go:build unix

package e2e

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
)

// respellings are what programs write into some files, one after another.
func respellings() map[string][]string {
	return map[string][]string{
		"progress": {"start\n", "start\n10%\r50%\r100%\n", "start\n10%\r50%\r100%\n1\r2\r3\r4\r", "start\n10%\n50%\r100%\n1\r2\r3\r4\rdone\n"},
		"script":   {"#!/bin/sh\r\necho\r\n", "#!/bin/sh\necho\n", "#!/bin/sh\necho 1\n", "#!/bin/sh\r\necho 2\r\n"},
		"marks":    {"\ufeffcafé\n", "café\n", "\xff\xfec\x00\xe9\x00\r\x00\n\x00", "\ufeffcé\n"},
		"mixed":    {"a\r\nb\nc\n", "a\nb\nc\n", "a\r\nb\r\nc\n", "a\r\nb\r\nc\nd\n"},
		"emptied":  {"a\r\n", "", "b\r\n", "c"},
	}
}

func TestWhatAProgramWritesToAKeptFileArrivesAsTheSameBytes(t *testing.T) {
	for name, contents := range respellings() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ana, ben := newDevice(t, "ana"), newDevice(t, "ben")
			ana.write("f", contents[0])
			ben.write("f", contents[0])
			anas := ana.serve(keeping()...)
			bens := ben.serve(keeping("--peer", anas.addr())...)
			bens.waitLog("peer joined")
			for step, writer := range []*device{ana, ben} {
				writer.write("f", contents[step+1])
				ana.waitFile("f", contents[step+1])
				ben.waitFile("f", contents[step+1])
			}
			bens.stop()
			anas.stop()
			ana.write("f", contents[3])
			ben.serve(keeping("--peer", ana.serve(keeping()...).addr())...)
			ben.waitFile("f", contents[3])
			ana.waitFile("f", contents[3])
		})
	}
}

func TestANewKeptFileBeginsInTheRoomsForm(t *testing.T) {
	for name, c := range map[string]struct{ anas, from, bens, to, more string }{
		"a mark and CR LF": {anas: "\ufeffcafé\r\n", bens: "\ufeffcafé\r\n", more: "m\r\n"},
		"UTF-16":           {anas: "\xfe\xff\x00\xe9\x00\n", bens: "\xfe\xff\x00\xe9\x00\n", more: "\x00m\x00\n"},
		"mixed line ends":  {anas: "a\nb\r\nc\n", bens: "a\nb\r\nc\n", more: "m\n"},
		"ana names one":    {anas: "caf\xe9\r\n", from: "cp1252", bens: "café\r\n", more: "m\r\n"},
		"ben names one":    {anas: "\ufeffcafé\r\n", to: "cp1252", bens: "caf\xe9\r\n", more: "m\r\n"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ana, ben := newDevice(t, "ana"), newDevice(t, "ben")
			ana.write("f", c.anas)
			bens := ben.serve(keeping("--encoding", c.to)...)
			anas := ana.serve(keeping("--encoding", c.from, "--peer", bens.addr())...)
			ben.waitFile("f", c.bens)
			ben.write("f", c.bens+c.more)
			ana.waitFile("f", c.anas+c.more)
			ana.write("f", c.anas+c.more+c.more)
			ben.waitFile("f", c.bens+c.more+c.more)
			anas.stop()
		})
	}
}

func TestTheRoomsFormOutlastsItsFirstFile(t *testing.T) {
	t.Parallel()
	const first, converted = "\ufeffcafé\r\n", "\ufeffcafé\nmore\n"
	ana, hub, cy := newDevice(t, "ana"), newDevice(t, "hub"), newDevice(t, "cy")
	ana.write("f", first)
	anas := ana.serve(keeping()...)
	hubs := hub.serve("--room", "notes", "--open", "--peer", anas.addr())
	hub.waitText("notes", "café\n")
	anas.stop()
	cys := cy.serve(keeping("--peer", hubs.addr())...)
	cy.waitFile("f", first)
	ana.serve("--room", "notes", "--open", "g", "--peer", cys.addr())
	ana.waitFile("g", first)

	cy.write("f", converted)
	ana.waitFile("g", converted)
	hub.waitText("notes", "café\nmore\n")
	hubs.stop()
	hub.serve(keeping("--peer", cys.addr())...)
	hub.waitFile("f", converted)
}

func TestRestoringAFileAsItWasCreatedUndoesAConversion(t *testing.T) {
	first := project{"rewritten": "\xfe\xff\x00\xe9\x00\r\x00\n", "converted": "a\r\nb\nc\r\n", "removed": "\ufeffa\r\n"}
	later := project{"rewritten": "ascii\n", "converted": "a\nb\nc\n", "removed": "b\n"}
	ana, ben := sharedPair(t, first)
	ana.put(later)
	ben.waitFolder(later)
	ana.inApp("rm removed")
	ben.waitNoFile("app/removed")
	for path := range first {
		ids := ana.checkpoints(path)
		ana.mustRun("restore", "--room", "app", ids[len(ids)-1], path)
	}
	ana.waitFolder(first)
	ben.waitFolder(first)
}

func TestWhatAProgramWritesArrivesAsTheSameBytes(t *testing.T) {
	steps := respellings()
	steps["latin1"] = []string{"caf\xe9\n", "café\n", "\xff\xfec\x00\xe9\x00\r\x00\n\x00", "\ufeffcé\n"}
	steps["ascii"] = []string{"tea\n", "th\xe9\n", "tea\n", "th\xe9 \xe0\n"}
	steps["stray"] = []string{"é è\n", "é è \xff\n", "é è \xff\nmore\n", "é è ÿ\nmore\n"}
	want := func(step int) project {
		files := project{}
		for name, contents := range steps {
			files[name] = contents[step]
		}
		return files
	}
	ana, ben := sharedPair(t, want(0))
	for step, writer := range []*sharer{ana, ben, ana} {
		writer.put(want(step + 1))
		ana.waitFolder(want(step + 1))
		ben.waitFolder(want(step + 1))
	}
	newSharer(t, "cy", nil).join(ben).waitFolder(want(3))
}

func TestAFileThatIsNotValidIsSharedWholeAndNeverReadAsText(t *testing.T) {
	t.Parallel()
	const russian = "\xec\xe8\xf0\r\n"
	files := project{"new": russian, "untouched": "мир\r\n", "edited": "мир\r\n", "open": "мир\r\n"}
	ana, ben := newSharer(t, "ana", files), newSharer(t, "ben", files)
	ben.join(ana.start()).waitFolder(files)
	files["edited"] += "more\r\n"
	ana.put(files)
	ben.waitFolder(files)
	e := ben.outsideEditor("nvim", "app")
	e.Open(e.uri("app/open"), "мир\n")
	for name := range files {
		files[name] = russian + russian
	}
	ben.put(files)
	ana.waitFolder(files)
	for name, raw := range files {
		ana.waitShared(name, raw) // a text would be printed as UTF-8
	}
	ben.waitFolder(files)
	ben.neverAsked()
}

func TestAValidAndAnInvalidFileOfOneNameBothStay(t *testing.T) {
	for name, contents := range map[string][2]string{
		"mine reads the same": {"café\n", "caf\xe9\n"}, "mine differs": {"мир\n", "\xec\xe8\xf0\n"},
		"theirs reads the same": {"caf\xe9\n", "café\n"}, "neither is valid": {"caf\xe9\n", "caf\xe9\r\n"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ana, ben := newSharer(t, "ana", project{"f": contents[0], "a": "a\n"}), newSharer(t, "ben", project{"f": contents[1], "b": "b\n"})
			ben.join(ana.start()).answer("combine")
			eventually(t, func() error {
				files := ana.files()
				if all := slices.Collect(maps.Values(files)); !slices.Contains(all, contents[0]) || !slices.Contains(all, contents[1]) {
					return fmt.Errorf("ana has %q", files)
				}
				return ben.differsFrom(files)
			})
		})
	}
}

func TestRandomBytesArriveTheSame(t *testing.T) {
	pieces := []string{"a", "word ", "\n", "\n", "\r\n", "\r\n", "\r", "é", "\xe9"}
	random, files := rand.New(rand.NewPCG(1, 2)), project{}
	for i := range 30 {
		files[fmt.Sprint(i)] = "line\n"
	}
	ana, ben := sharedPair(t, files)
	for range 5 {
		for name, content := range files.sorted() {
			parts := strings.SplitAfter(content, "a")
			for range 4 {
				parts[random.IntN(len(parts))] += pieces[random.IntN(len(pieces))]
			}
			files[name] = strings.Join(parts, "")
		}
		ana.put(files)
		ben.waitFolder(files)
		ana.waitFolder(files)
		ana, ben = ben, ana
	}
}

func TestAConversionReachesAPeerThatWasAway(t *testing.T) {
	ana, ben := sharedPair(t, project{"script": "a\r\nb\r\n", "log": "start\n", "closed": "caf\xe9\n"})
	ben.stop()
	ana.put(project{"script": "a\nb\n", "log": "start\n1\r2\n"})
	ana.waitShared("log", "start\n1\n2\n")
	e := ana.outsideEditor("nvim", "app")
	e.Type(e.Open(e.uri("app/log"), "start\n1\n2\n"), 0, 0, "typed\n")
	ana.waitFile("app/log", "typed\nstart\n1\r2\n")
	ana.stop()
	ana.put(project{"closed": "café\n"})
	want := project{"script": "a\nb\n", "log": "typed\nstart\n1\r2\n", "closed": "café\n"}
	ben.join(ana.start()).waitFolder(want)
	ana.waitFolder(want)
}

// legacyFiles are texts as earlier releases read them, each with a line to add. As new files, only the last is a text now.
var legacyFiles = map[string]struct{ raw, text, more string }{
	"wide":    {"h\x00\xe9\x00\r\x00\n\x00", "hé\n", "m\x00\r\x00\n\x00"},
	"lacking": {"a\x81b\xe9\n", "a\uFFFDbé\n", "m\n"},
	"german":  {"\x84gro\xdf\x93 \xe4\r\n", "„groß“ ä\n", "m\r\n"},
	"stray":   {"é è \xff\n", "é è ÿ\n", "m\n"},
	"utf-32":  {"\xff\xfe\x00\x00a\x00\x00\x00\n\x00\x00\x00", "a\n", "m\x00\x00\x00\n\x00\x00\x00"},
}

// notRewritten returns a check that some files are the very ones that they are now.
func notRewritten(d *device, paths ...string) (check func()) {
	before := map[string]os.FileInfo{}
	for _, path := range paths {
		before[path], _ = os.Stat(d.path(path))
	}
	return func() {
		d.t.Helper()
		for path, was := range before {
			if now, err := os.Stat(d.path(path)); err != nil || !os.SameFile(was, now) || !now.ModTime().Equal(was.ModTime()) {
				d.t.Errorf("%s's %s was rewritten (%v)", d.name, path, err)
			}
		}
	}
}

func TestAReleasedFolderKeepsItsLegacyEncodings(t *testing.T) {
	t.Parallel()
	want := project{"russian": "\xcf\xf0\xe8\xe2\xe5\xf2, \xec\xe8\xf0\n", "japanese": "\x83}\x83C\x83N\x83\x8d\x81B\n"} // it took these for binaries
	for name, f := range legacyFiles {
		want[name], want["edited-"+name] = f.raw, f.raw
	}
	ana, ben := newSharer(t, "ana", want), newSharer(t, "ben", nil)
	for _, s := range []*sharer{ana, ben} {
		s.sharesAll = false
		s.use(secondRelease)
	}
	ana.inApp("git init -q; git add .")
	ben.join(ana.start()).waitFolder(want)
	appendTo := func(s *sharer, prefix string) {
		for name, f := range legacyFiles {
			want[prefix+name] += f.more
			s.write("app/"+prefix+name, want[prefix+name])
		}
	}
	appendTo(ana, "edited-")
	ben.waitFolder(want)
	var paths []string
	for path := range want {
		paths = append(paths, "app/"+path)
	}
	var checks []func()
	for _, s := range []*sharer{ana, ben} {
		s.stop()
		s.sharesAll = true
		checks = append(checks, notRewritten(s.useCurrent(), paths...))
	}
	ben.join(ana.start()).roundTrip(ana)
	cy, clone := newSharer(t, "cy", nil).join(ben), newSharer(t, "dee", want).join(ana)
	cy.waitFolder(want)
	clone.waitLog("the folder is in step")
	clone.roundTrip(ana)
	clone.neverAsked()
	for name, f := range legacyFiles {
		for _, s := range []*sharer{ana, ben, cy, clone} {
			s.waitShared(name, f.text)
			s.waitShared("edited-"+name, f.text+"m\n")
		}
	}
	for _, check := range checks {
		check()
	}
	appendTo(ben, "")
	appendTo(ben, "edited-")
	want["russian"] += "m\n"
	ben.write("app/russian", want["russian"])
	for _, s := range []*sharer{ana, ben, cy, clone} {
		s.waitFolder(want)
	}
}

func TestAReleasedRoomOfOneTextKeepsItsLegacyEncoding(t *testing.T) {
	forEachRelease(t, func(t *testing.T, r release) {
		for name, f := range legacyFiles {
			t.Run(name, func(t *testing.T) {
				ana := r.device(t, "ana")
				waitText := func(want string) {
					eventually(t, func() error {
						if got := ana.run("cat", "--room", "notes").stdout; got != want {
							return fmt.Errorf("the room has %q, want %q", got, want)
						}
						return nil
					})
				}
				ana.write("f", f.raw)
				anas := ana.serve(keeping()...)
				waitText(f.text)
				anas.stop()
				check := notRewritten(ana.useCurrent(), "f")
				anas = ana.serve(keeping()...)
				anas.addr()
				anas.stop()
				check()
				ana.serve(keeping()...)
				ana.write("f", f.raw+f.more)
				waitText(f.text + "m\n")
			})
		}
	})
}

func TestADiskKeepsItsOwnFormAndItsGits(t *testing.T) {
	t.Parallel()
	needProgram(t, "git")
	ana := newSharer(t, "ana", project{"own": "\ufeffcafé\n", "gits": "a\r\n", "checked-out": "a\n"})
	ben := newSharer(t, "ben", project{"own": "\ufeffcafé\r\n", "gits": "a\r\n", "checked-out": "a\n"})
	ben.inApp("git init -q; git config core.autocrlf true; git config core.safecrlf false; git add .; git commit -qm first")
	ben.join(ana.start()).waitLog("in step")
	ben.roundTrip(ana)

	ana.put(project{"own": "café\nmore\n", "gits": "a\nb\n"})
	ben.waitFile("app/own", "café\r\nmore\r\n")
	ben.waitFile("app/gits", "a\r\nb\r\n")

	ben.inApp(`git checkout-index --prefix=../out/ checked-out; printf 'b\r\n' >> ../out/checked-out; mv ../out/checked-out .`)
	ana.waitFile("app/checked-out", "a\nb\n")
	ben.roundTrip(ana)
	ana.put(project{"checked-out": "a\nb\nc\n", "gits": "a\nb\nc\n"})
	ben.waitFile("app/checked-out", "a\r\nb\r\nc\r\n")
	ben.waitFile("app/gits", "a\r\nb\r\nc\r\n")
}

func TestAConversionCrossesAPeersOddLineEnd(t *testing.T) {
	ana, ben := sharedPair(t, project{"a.log": "a\r\nb\r\nc\r\n", "b.log": "a\r\nb\r\nc\r\n"})
	ana.stop()
	ben.stop()
	ana.put(project{"a.log": "a\nb\nc\n", "b.log": "a\r\nb\r\nc\r\n1\r2\r\n"})
	ben.put(project{"b.log": "a\nb\nc\n", "a.log": "a\r\nb\r\nc\r\n1\r2\r\n"})
	want := project{"a.log": "a\nb\nc\n1\r2\n", "b.log": "a\nb\nc\n1\r2\n"}
	ben.join(ana.start()).waitFolder(want)
	ana.waitFolder(want)
}
