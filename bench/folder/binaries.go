//go:build linux

package main

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"time"

	"github.com/esbt-edit/esbt-edit/bench/internal/figures"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
)

const (
	binaryFile  = "image.bin"
	binaryBytes = 15_000_000
	builds      = 6
)

func noise() []byte {
	raw := make([]byte, binaryBytes)
	_, _ = rand.Read(raw[1:]) // it never fails
	return raw
}

// binaries changes a large file a little, and then makes and removes more of them than a room's history holds.
func (b *bench) binaries() []string {
	table := figures.Table{{"Work", "KB on the wire", "KB of history, receiver", "KB stored in all, sender", "KB stored in all, receiver"}}
	source := b.generated(2 * builds) // or a person would be asked, since most of the folder goes
	source.files = append(source.files, file{binaryFile, noise()})
	b.eachTool(source, func(name string, p *pair, sides [2]process) {
		row := func(label string, work func()) {
			c, history := b.costOf(&sides, work), math.NaN()
			if name == "esbt-edit" {
				history = p.historyKB(1)
			}
			table.Add(name+": "+label, c.wire*1000, history, p.storedKB(0), p.storedKB(1))
		}
		row("8 bytes change", func() {
			image, err := os.OpenFile(filepath.Join(p.folder(0), binaryFile), os.O_WRONLY, 0)
			b.check(err)
			_, err = image.WriteAt([]byte("8 bytes!"), binaryBytes/2)
			b.check(errors.Join(err, image.Close()))
			p.until(binaryFile, 100*time.Millisecond, func() bool { return p.isEqual(binaryFile) })
		})
		row(fmt.Sprint(builds, " more are made and removed"), p.makeAndRemoveBuilds)
	})
	return []string{
		fmt.Sprintf("Files of %d MB of random bytes. esbt-edit's history is capped at %d MiB, and Syncthing keeps none.", binaryBytes/1_000_000, store.HistoryCap>>20),
		table.String(),
	}
}

func (p *pair) makeAndRemoveBuilds() {
	var made tree
	for range builds {
		build := file{"app-" + rand.Text()[:8] + ".bin", noise()}
		made.files = append(made.files, build)
		p.check(os.WriteFile(filepath.Join(p.folder(0), build.path), build.raw, 0o644))
	}
	p.waitUntilEqual(made)
	for _, build := range made.files {
		p.check(os.Remove(filepath.Join(p.folder(0), build.path)))
	}
	for _, build := range made.files {
		p.until("the removal of "+build.path, 100*time.Millisecond, func() bool {
			_, err := os.Stat(filepath.Join(p.folder(1), build.path))
			return errors.Is(err, fs.ErrNotExist)
		})
	}
}

// storedKB is all that a side has in its home, but for the folder.
func (p *pair) storedKB(side int) (size float64) {
	p.check(filepath.WalkDir(p.homes[side], func(path string, entry fs.DirEntry, err error) error {
		if path == p.folder(side) {
			return fs.SkipDir
		} else if err != nil {
			return err
		}
		if info, err := entry.Info(); err == nil && !entry.IsDir() { // it may just have gone
			size += float64(info.Size()) / 1000
		}
		return nil
	}))
	return size
}

func (p *pair) historyKB(side int) float64 {
	output, err := p.command(side, *binary, "stats", "--room", "app", "--json").Output()
	var stats struct {
		Bytes float64 `json:"history_bytes"`
	}
	p.check(errors.Join(err, json.Unmarshal(output, &stats)))
	return stats.Bytes / 1000
}
