package foldersim

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// action is something that a step can do at a peer.
type action struct {
	name   string
	weight int
	do     func(*peer)
}

var actions = []action{
	{"work", 12, func(p *peer) { p.work(1 + p.random.IntN(20)) }},
	{"deliver", 8, func(p *peer) { p.connect(); p.deliver(1 + p.random.IntN(12)) }},
	{"wait", 6, func(p *peer) { p.now = p.now.Add(moment); p.work(p.random.IntN(20)) }},
	{"pass", 8, func(p *peer) { p.pass() }},
	{"rest", 2, func(p *peer) { p.rest() }},
	{"start", 6, (*peer).start},
	{"answer", 6, func(p *peer) { p.answer(project.TakeTheirs, project.KeepMine) }},
	{"unload", 2, (*peer).unloadIdle},

	{"create", 4, atNewPath(func(p *peer, path string) { p.create(path, p.newText()) })},
	{"create binary", 2, atNewPath(func(p *peer, path string) { p.create(path, p.newBinary()) })},
	{"create many", 1, func(p *peer) { p.createMany(fmt.Sprint("many", p.lastTitle)) }},
	{"save", 8, withFile((*peer).edit)},
	{"chmod", 1, withFile(func(p *peer, path string) { p.chmod(path, !p.files[path].executable) })},
	{"mv", 5, withFile(func(p *peer, from string) { p.mv(from, p.randomPath()) })},
	{"mv folder", 2, withFile(func(p *peer, file string) { p.mvFolder(path.Dir(file), pick(p.world, folders[1:])) })},
	{"rm", 3, withFile((*peer).rm)},
	{"rm folder", 1, withFile(func(p *peer, file string) { p.rmFolder(path.Dir(file)) })},
	{"unmount", 1, (*peer).unmount},
	{"mount", 3, (*peer).mount},

	{"type", 8, inEditor((*peer).typeIn)},
	{"order create", 2, (*peer).orderCreate},
	{"order rename", 3, inEditor(func(p *peer, want manifest.File) { p.orderRename(want, p.randomPath()) })},
	{"order remove", 2, inEditor((*peer).orderRemove)},

	{"lose gossip", 2, (*peer).loseGossip},
	{"cut", 2, func(p *peer) { p.cutFrom(pick(p.world, p.peers)) }},
	{"isolate", 3, (*peer).isolate},
	{"heal", 2, func(p *peer) { clear(p.cut) }},
	{"crash", 2, (*peer).crash},
	{"crash soon", 3, func(p *peer) { p.fuse = 1 + p.random.IntN(30) }},
	{"story", 1, func(p *peer) { p.tellStory(pick(p.world, stories)) }},
}

// There are few names, so that peers often choose the same. One is a file's and a folder's.
var (
	folders = []string{".", "src", "lib", "src/sub"}
	names   = []string{"a", "b", "c", "d", "e", "logo", "lib"}
)

func (w *world) randomPath() string { return path.Join(pick(w, folders), pick(w, names)) }

func (p *peer) isFree(path string) bool {
	return p.unmounted == nil && p.files[path] == nil && !p.inTheWay(path)
}

func atNewPath(do func(*peer, string)) func(*peer) {
	return func(p *peer) {
		if path := p.randomPath(); p.isFree(path) {
			do(p, path)
		}
	}
}

func withFile(do func(*peer, string)) func(*peer) {
	return func(p *peer) {
		if len(p.files) > 0 {
			do(p, pick(p.world, p.paths()))
		}
	}
}

// inEditor picks one of the files that the editor lists.
func inEditor(do func(*peer, manifest.File)) func(*peer) {
	return func(p *peer) {
		if p.process != nil && p.machine.Manifest().Len() > 0 {
			do(p, pick(p.world, slices.SortedFunc(p.machine.Manifest().Files(), func(a, b manifest.File) int { return cmp.Compare(a.Path, b.Path) })))
		}
	}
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
	p.vacated[path] = append(p.vacated[path], titleOf(p.files[path].content))
}

func (p *peer) create(path, content string) {
	p.occupy(path, content)
	p.put(path, content, false)
}

// createMany fills a new folder.
func (p *peer) createMany(dir string) {
	for i := 0; i < manyFiles+1 && p.unmounted == nil; i++ {
		p.create(fmt.Sprint(dir, "/", i), p.newText())
	}
}

// change adds a line under a text's title, or removes one. Its position counts characters.
func (w *world) change(text string) (at int, removed, added string) {
	lines := strings.SplitAfter(text, "\n")
	line := min(1+w.random.IntN(len(lines)), len(lines)-1)
	at = len([]rune(strings.Join(lines[:line], "")))
	if len(wordsOf(lines[line])) > 0 && w.random.IntN(3) == 0 {
		w.release(lines[line])
		return at, lines[line], ""
	}
	return at, "", w.newWord(titleOf(text)) + "\n"
}

// edit is another program's save, in place or by a rename.
func (p *peer) edit(path string) {
	content := p.files[path].content
	if isBinary(content) {
		p.release(content)
		content = p.newVersion(titleOf(content))
	} else {
		at, removed, added := p.change(content)
		chars := []rune(content)
		content = string(chars[:at]) + added + strings.TrimPrefix(string(chars[at:]), removed)
	}
	p.put(path, content, p.random.IntN(2) == 0)
}

func (p *peer) mv(from, to string) {
	if from == to || p.inTheWay(to) {
		return
	}
	if p.files[to] != nil {
		p.release(p.files[to].content)
		p.vacate(to)
	}
	p.vacate(from)
	p.occupy(to, p.files[from].content)
	p.move(from, to)
}

func (p *peer) mvFolder(from, to string) {
	if from == "." || under(to, from) || !p.isFree(to) {
		return
	}
	for _, path := range p.paths() {
		if under(path, from) {
			p.mv(path, to+strings.TrimPrefix(path, from))
		}
	}
}

func (p *peer) rm(path string) {
	p.release(p.files[path].content)
	p.vacate(path)
	p.unlink(path)
}

func (p *peer) rmFolder(dir string) {
	for _, path := range p.paths() {
		if dir == "." || under(path, dir) {
			p.rm(path)
		}
	}
}

func (p *peer) typeIn(want manifest.File) {
	if file, _ := p.machine.File(want.ID); want.Binary || !file.Have || p.load(want.ID) == nil {
		return
	}
	t := p.texts[want.ID]
	screen := t.doc.Fork(p.newSite())
	at, removed, added := p.change(screen.String())
	must(screen.Delete(at, len([]rune(removed))))
	must(screen.Insert(at, added))
	p.logf("  %d types in %s: %s", p.index, want.Path, brief(screen.String()))
	p.typed += added
	t.stepDoc(doc.Typed{Delta: screen.Flush()})
}

func (p *peer) orderCreate() {
	if path := p.randomPath(); p.process != nil && p.isFree(path) {
		content := p.newText()
		p.logf("  %d orders %s: %s", p.index, path, brief(content))
		if p.typed += content; p.step(project.Create{Path: path, Content: describe(content)}) != nil {
			p.release(content)
		}
	}
}

func (p *peer) orderRename(want manifest.File, to string) {
	if p.isFree(to) {
		p.logf("  %d orders %s to %s: %v", p.index, want.Path, to, p.step(project.Rename{ID: want.ID, Path: to}))
	}
}

func (p *peer) orderRemove(want manifest.File) {
	if t := p.texts[want.ID]; t != nil {
		t.report(false)
	}
	content, _ := p.textOf(want.ID)
	if file, _ := p.machine.File(want.ID); !file.Have || p.step(project.Remove{ID: want.ID}) != nil {
		return
	}
	p.logf("  %d orders %s away: %s", p.index, want.Path, brief(content))
	p.release(content)
	if file := p.files[want.Path]; file != nil {
		file.agreed = true
	}
}

// unloadIdle is what happens when more documents change than memory should hold.
func (p *peer) unloadIdle() {
	if p.process == nil {
		return
	}
	for _, id := range sortedIDs(p.texts) {
		if t := p.texts[id]; t.idle() {
			t.unload()
		}
	}
}

// answer gives one of the wanted answers to an open question.
func (p *peer) answer(wanted ...project.Choice) {
	if !p.hasQuestion() {
		return
	}
	q := p.machine.Question()
	choice := pick(p.world, slices.DeleteFunc(slices.Clone(q.Choices), func(c project.Choice) bool { return !slices.Contains(wanted, c) }))
	p.logf("  %d answers question %d about %v%v with %d", p.index, q.Kind, q.Paths, q.Differences, choice)
	for _, path := range q.Paths {
		if file := p.files[path]; file != nil && q.Kind == project.ManyRemoved && choice == project.TakeTheirs {
			file.agreed, p.unasked = true, nil // the count starts again after a yes
		}
	}
	for _, d := range q.Differences {
		if file := p.files[d.Path]; file != nil && choice == project.KeepMine {
			p.blurred[titleOf(file.content)] = true // what it has moved or edited before they met may be matched with nothing
		} else if file != nil && !d.Theirs {
			p.blurred[titleOf(file.content)] = true // if it is saved after its backup it is new, although they may have it elsewhere
		}
		for _, other := range p.peers {
			if file := other.files[d.Path]; file != nil && other != p && d.Mine && choice == project.KeepMine {
				p.release(file.content) // the person chose this folder's file over it
			}
		}
	}
	p.tell(project.Answered{Question: q.ID, Choice: choice})
}
