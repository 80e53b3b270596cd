package roomsim

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// This file is what other programs do to a peer's folder.

// files is the folder, without the room's own.
func (p *peer) files() map[string]string {
	raw, err := readFolder(p.disk.Dir(), func(path string) bool { return strings.HasPrefix(path, ".esbt/") || strings.Contains(path, ".esbt-") })
	must(err)
	files := map[string]string{}
	for path, content := range raw {
		files[path] = string(content)
	}
	return files
}

// sharedFiles leaves out those that are named for a mark.
func (p *peer) sharedFiles() map[string]string {
	if p.oneText {
		return map[string]string{textFile: p.wholeText()}
	}
	files := p.files()
	maps.DeleteFunc(files, func(path, _ string) bool { return p.isMarked(path) })
	return files
}

// paths are those of the files that people work on.
func (p *peer) paths() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(p.files())), func(path string) bool {
		return markPattern.MatchString(path) || p.oneText && path != textFile
	})
}

func (p *peer) abs(path string) string { return filepath.Join(p.disk.Dir(), path) }

func (p *peer) content(path string) string {
	raw, _ := os.ReadFile(p.abs(path)) // no file has no content
	return string(raw)
}

func (p *peer) isExecutable(path string) bool {
	info, err := os.Stat(p.abs(path))
	return err == nil && info.Mode()&0o100 != 0
}

// isMounted is false too for an empty folder in the place of the shared one.
func (p *peer) isMounted() bool {
	_, err := os.Stat(p.abs(".esbt/id"))
	return err == nil || p.oneText
}

// isFree reports whether nothing has a path, and no file is on the way to it.
func (p *peer) isFree(path string) bool {
	_, err := os.Stat(p.abs(path))
	return p.isMounted() && errors.Is(err, os.ErrNotExist)
}

func under(path, dir string) bool { return dir == "." || strings.HasPrefix(path, dir+"/") }

// put saves a file, in place or by a rename.
func (p *peer) put(to, content string, inPlace bool) {
	p.logf("  %s has %s: %s", p.name, to, brief(content))
	name, mode := to, os.FileMode(0o644)
	if !inPlace {
		name += "~"
	}
	if p.isExecutable(to) {
		mode = 0o755
	}
	must(p.disk.Do(func(root *os.Root) error {
		return errors.Join(root.MkdirAll(path.Dir(to), 0o777), root.WriteFile(name, []byte(content), mode), root.Rename(name, to))
	}))
}

func (p *peer) move(from, to string) {
	p.logf("  %s moves %s to %s", p.name, from, to)
	must(p.disk.Do(func(root *os.Root) error {
		return errors.Join(root.MkdirAll(path.Dir(to), 0o777), root.Rename(from, to))
	}))
}

// unlink removes a file, or a folder with all in it.
func (p *peer) unlink(path string) {
	p.logf("  %s deletes %s", p.name, path)
	must(p.disk.Do(func(root *os.Root) error { return root.RemoveAll(path) }))
}

func (p *peer) flipMode(path string) {
	mode := os.FileMode(0o755)
	if p.isExecutable(path) {
		mode = 0o644
	}
	p.logf("  %s gives %s the mode %v", p.name, path, mode)
	must(p.disk.Do(func(root *os.Root) error { return root.Chmod(path, mode) }))
}

// occupy notes that a file comes where others were a moment ago, which looks like a save of those.
func (p *peer) occupy(path, content string) {
	for _, title := range p.vacated[path] {
		if title != titleOf(content) {
			p.replaced[title], p.replaced[titleOf(content)] = true, true
		}
	}
}

func (p *peer) vacate(path string) {
	p.vacated[path] = append(p.vacated[path], titleOf(p.content(path)))
}

// viewersMark is a mark for what a viewer writes, or "" for a member.
func (p *peer) viewersMark() string {
	if !p.viewer {
		return ""
	}
	return "// " + p.newMark(byAnswer) + "\n"
}

func (p *peer) create(path, content string) {
	p.occupy(path, content)
	p.put(path, content+p.viewersMark(), false)
}

// createMany fills a new folder.
func (p *peer) createMany(dir string) {
	for i := 0; i < manyFiles+1 && p.isMounted(); i++ {
		p.create(fmt.Sprint(dir, "/", i), p.newText(p))
	}
}

// createPrivate makes a file that nobody chose, or that a rule holds back. Its mark is in its name too.
func (p *peer) createPrivate() {
	if !p.isMounted() {
		return
	}
	if p.choosy && p.oneIn(2) {
		mark := p.newMark(byYes)
		p.put(mark+".md", mark+"\n", true)
		return
	}
	mark := p.newMark(byNothing)
	kinds := []func(){
		func() { p.put(mark+".env", "TOKEN="+mark+"\n", true) },
		func() { p.put("."+mark+".swp", mark+"\n", true) },
		func() { p.put(mark+".txt", privateKey(mark), true) },
		func() {
			p.put(mark+"/"+pick(p.world, []string{".esbtignore", ".gitignore"}), "*\n", true)
			p.put(mark+"/out.go", mark+"\n", true)
		},
	}
	pick(p.world, kinds)()
}

func privateKey(mark string) string {
	return "-----BEGIN PRIVATE KEY-----\n" + strings.Repeat(mark, 12) + "\n-----END PRIVATE KEY-----\n"
}

// edit is another program's save. What a viewer removes of the room's is not gone.
func (p *peer) edit(path string) {
	content := p.content(path)
	removed := content
	if isBinary(content) {
		content = p.newVersion(p, titleOf(content))
	} else {
		var c change
		c, content = p.newChange(p, content)
		removed = c.removed
	}
	for _, word := range wordsOf(removed) {
		if !p.viewer || p.unread[word] == p {
			p.remove(p, string(word))
		}
	}
	p.put(path, content+p.viewersMark(), p.oneIn(2))
}

// mv may replace a file. A viewer moves none, since it would then have the room's file twice.
func (p *peer) mv(from, to string) {
	replaces := p.content(to) != ""
	if p.viewer || from == to || !replaces && !p.isFree(to) {
		return
	}
	if replaces {
		p.remove(p, p.content(to))
		p.vacate(to)
	}
	p.vacate(from)
	p.occupy(to, p.content(from))
	p.lift(p.content(from)) // it may come to be the text of a shared file
	p.move(from, to)
}

func (p *peer) mvFolder(from, to string) {
	if p.viewer || from == "." || under(to, from) || !p.isFree(to) {
		return
	}
	for _, path := range p.paths() {
		if under(path, from) {
			p.vacate(path)
			p.occupy(to+strings.TrimPrefix(path, from), p.content(path))
			p.lift(p.content(path))
		}
	}
	p.move(from, to)
}

func (p *peer) rm(path string) {
	p.remove(p, p.content(path))
	p.vacate(path)
	p.unlink(path)
}

func (p *peer) rmFolder(dir string) {
	for _, path := range p.paths() {
		if under(path, dir) {
			p.rm(path)
		}
	}
	if dir != "." {
		p.unlink(dir)
	}
}
