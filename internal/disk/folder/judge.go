package folder

import (
	"cmp"
	"errors"
	"io/fs"
	"runtime"
	"slices"
	"strings"
	"syscall"

	"github.com/esbt-edit/esbt-edit/internal/text/plainfile"
)

// judge says why a path stays at home under the rules of its folder, if it does. It looks at no file.
// The folders above it must have passed as far as sharing by name cannot help; inherited is what else they gave.
// A forced file travels although a .gitignore matches it.
func (m *memory) judge(r *rules, path string, isFolder bool, inherited Cause) (cause Cause, forced bool) {
	_, name := split(path)
	cause = nameCause(name, isFolder)
	switch {
	case cause != 0 && !cause.YieldsToName():
		return cause, false
	case len(path) > maxPath:
		return BadName, false
	case !isFolder && has(m.Shared, path):
		return 0, false
	case cause != 0:
		return cause, false
	case inherited == Secret:
		return Secret, false
	case r.esbt.match(path, isFolder):
		return IgnoredByEsbt, false
	case !isFolder && r.tree.marks(path):
		return Marked, false
	}
	received := !isFolder && has(m.Received, path)
	if !received && (inherited == KeptPrivate || has(m.Private, path)) {
		return KeptPrivate, false
	}
	if !r.git.match(path, isFolder) {
		return 0, false
	}
	if !isFolder && (received || r.tree.tracks(path, false)) {
		return 0, true
	}
	return Ignored, false
}

// allows reports whether the rules still say of a listed file what they said.
func (m *memory) allows(b *rulebook, listed File) bool {
	var inherited Cause
	dir := ""
	for at, char := range []byte(listed.Path) {
		if char == '/' {
			inherited, _ = m.judge(b.in(dir), listed.Path[:at], true, inherited)
			dir = listed.Path[:at]
		}
	}
	r := b.in(dir)
	cause, forced := m.judge(r, listed.Path, false, inherited)
	return cause == 0 && forced == listed.Tracked && r.unreadable == nil
}

// hasExceptions reports whether a folder that is held back has something in it that may not be.
func (m *memory) hasExceptions(r *rules, dir string, cause Cause) bool {
	return cause.YieldsToName() && (hasUnder(m.Shared, dir) || hasUnder(m.Received, dir) || cause == Ignored && r.tree.tracks(dir, true))
}

// kindCause judges what stands at a path.
func kindCause(info fs.FileInfo) Cause {
	switch {
	case info.Mode()&fs.ModeSymlink != 0:
		return Link
	case info.IsDir():
		return 0
	case !plainfile.Is(info):
		return Special
	case info.Size() > MaxFileBytes:
		return TooLarge
	}
	return 0
}

// place is a path whose folders have passed.
type place struct {
	rules     *rules      // of its folder
	inherited Cause       // from its folders
	info      fs.FileInfo // nil if nothing is there
}

// locate walks down to a path without following a link.
func (f *Folder) locate(b *rulebook, path string) (p place, err error) {
	if len(path) > maxPath {
		return p, &Held{Path: path, Cause: BadName}
	}
	if slices.ContainsFunc(strings.Split(path, "/"), func(name string) bool { return name == "" || name == "." || name == ".." }) {
		return p, &Held{Path: path, Cause: BadPath}
	}
	m, dir, exists := f.memory.Load(), "", true
	for name := range strings.SplitSeq(path, "/") {
		at := join(dir, name)
		isFolder := len(at) < len(path)
		hold := func(cause Cause) (place, error) { return p, &Held{Path: at, Cause: cause, Folder: isFolder} }
		if cause := nameCause(name, isFolder); cause != 0 && !cause.YieldsToName() {
			return hold(cause)
		}
		p.rules, p.info = b.in(dir), nil
		if err := cmp.Or(p.rules.away, p.rules.unreadable); err != nil {
			return p, err
		} else if p.rules.closed != 0 {
			return p, &Held{Path: dir, Cause: p.rules.closed, Folder: true}
		}
		if exists {
			p.info, err = f.lstat(f.abs(at))
			exists = err == nil
		}
		switch {
		case errors.Is(err, syscall.ENAMETOOLONG), errors.Is(err, syscall.EINVAL), errors.Is(err, syscall.EILSEQ):
			return hold(BadName)
		case err != nil && !isMissing(err):
			return hold(Unreadable)
		case exists && b.spelledOtherwise(at, p.info):
			return hold(OtherSpelling)
		case exists && kindCause(p.info) == Link:
			return hold(Link)
		case exists && isFolder && !p.info.IsDir():
			return hold(InTheWay)
		case isFolder:
			p.inherited, _ = m.judge(p.rules, at, true, p.inherited)
		}
		dir = at
	}
	return p, nil
}

// arrival is how a file comes to be at a path.
type arrival uint8

const (
	isHere   arrival = iota
	received         // from a peer
	vouched          // from a peer whose git tracks it
)

// admit checks a file's path. With an exception, it may stand there only because a peer brings it.
func (f *Folder) admit(path string, how arrival) (p place, file File, exception bool, err error) {
	p, err = f.locate(f.recentRules(), path)
	if err != nil {
		return p, file, false, err
	}
	cause, forced := f.memory.Load().judge(p.rules, path, false, p.inherited)
	cause = cmp.Or(cause, f.verdictOn(path), f.siblingCause(path))
	if p.info == nil && how != isHere {
		// With no repository here, only the sender's can tell what git would ignore.
		believed := how == vouched && p.rules.tree == nil
		intoPrivateFolder := cause == KeptPrivate && !has(f.memory.Load().Private, path) && !p.rules.git.match(path, false)
		if believed && (cause == 0 || cause == Ignored) || intoPrivateFolder {
			cause, exception = 0, true
		}
	}
	if cause == 0 && p.info != nil {
		cause = kindCause(p.info)
		if p.info.IsDir() {
			cause = InTheWay
		}
		file = f.fileOf(p.rules, path, p.info, forced)
	}
	if cause != 0 {
		return p, File{}, false, &Held{Path: path, Cause: cause}
	}
	return p, file, exception, nil
}

// HasExecutableBit reports whether File.Executable says anything on this system.
const HasExecutableBit = runtime.GOOS != "windows"

func (f *Folder) fileOf(r *rules, path string, info fs.FileInfo, forced bool) File {
	file := File{Path: path, Stamp: f.options.Disk.Stamp(info), Executable: info.Mode()&0o100 != 0, Tracked: forced}
	if t := r.tree; t != nil && t.files.Executable != nil {
		file.Executable = t.files.Executable[t.theirs(path)]
	}
	switch t := r.tree; {
	case f.SharesByName(path):
		file.Choice = ByName
	case t.tracks(path, false) && t.chooses:
		file.Choice = ByTracking
	case f.options.ShareAll && (t == nil || t.failure == nil): // or it is not known what is ignored
		file.Choice = ByShareAll
	}
	return file
}

// keepsModes reports whether the executable bits on disk mean anything.
func (r *rules) keepsModes() bool { return r.tree == nil || r.tree.files.Executable == nil }

func arrivalOf(tracked bool) arrival {
	if tracked {
		return vouched
	}
	return received
}

// Check returns a *Held if a peer's file may not stand at a path. With tracked, the peer's git tracks it despite an ignore rule.
func (f *Folder) Check(path string, tracked bool) error {
	_, _, _, err := f.admit(path, arrivalOf(tracked))
	return err
}
