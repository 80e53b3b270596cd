//go:build unix

package e2e

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

// respellings are what programs write into some files, one after another.
func respellings() map[string][]string {
	return map[string][]string{
		"progress": {"start\n", "start\n10%\r50%\r100%\n", "start\n10%\r50%\r100%\n1\r2\r3\r4\r", "start\n10%\n50%\r100%\n1\r2\r3\r4\rdone\n"},
		"script":   {"#!/bin/sh\r\necho\r\n", "#!/bin/sh\necho\n", "#!/bin/sh\necho 1\n", "#!/bin/sh\r\necho 2\r\n"},
		"latin1":   {"caf\xe9\n", "café\n", "\xff\xfec\x00\xe9\x00\r\x00\n\x00", "\ufeffcé\n"},
		"ascii":    {"tea\n", "th\xe9\n", "tea\n", "th\xe9 \xe0\n"},
		"mixed":    {"a\r\nb\nc\n", "a\nb\nc\n", "a\r\nb\r\nc\n", "a\r\nb\r\nc\nd\n"},
		"stray":    {"é è\n", "é è \xff\n", "é è \xff\nmore\n", "é è ÿ\nmore\n"},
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

func TestWhatAProgramWritesArrivesAsTheSameBytes(t *testing.T) {
	steps := respellings()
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

func TestADiskKeepsItsOwnFormAndItsGits(t *testing.T) {
	t.Parallel()
	needProgram(t, "git")
	ana := newSharer(t, "ana", project{"own": "caf\xe9\n", "gits": "a\r\n", "checked-out": "a\n"})
	ben := newSharer(t, "ben", project{"own": "caf\xe9\r\n", "gits": "a\r\n", "checked-out": "a\n"})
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
