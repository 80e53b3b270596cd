package cli

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
)

// roomStats is what stats prints.
type roomStats struct {
	Characters int     `json:"characters"`
	TextBytes  int     `json:"text_bytes"`
	Runs       int     `json:"runs"`
	Sites      int     `json:"sites"`
	MeanDepth  float64 `json:"mean_path_depth"`
	MaxDepth   int     `json:"max_path_depth"`

	FractionLayer int `json:"fraction_layer_weights"`
	SequenceLayer int `json:"sequence_layer_weights"`
	PathLayer     int `json:"path_layer_weights"`

	DocumentBytes int64 `json:"document_bytes"`
	Checkpoints   int   `json:"checkpoints"`
	storeStats
}

// storeStats is the room's size on disk, and the history's part in that.
type storeStats struct {
	StoredBytes  int64 `json:"stored_bytes"`
	HistoryBytes int64 `json:"history_bytes"`
	HistoryCap   int64 `json:"history_cap_bytes"`
}

func measureStore(s subject) (storeStats, error) {
	history, err := s.folder.SizeOfHistory()
	return storeStats{s.store.Bytes(), history, store.HistoryCap}, err
}

func (s storeStats) history() string {
	return fmt.Sprintf("%d bytes, of at most %d (%d MiB)", s.HistoryBytes, s.HistoryCap, s.HistoryCap>>20)
}

func newStatsCommand(g *globals) *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "stats [--room NAME] [PATH]",
		Short: "Print the size and shape of a room's document",
		Long: "Print a room's characters, runs and sites, the depths of its paths, how many weights need each\n" +
			"layer, and its bytes: those of the encoded document, of the room's history with its cap, and on disk.\n" +
			"For a folder, print its totals, or with PATH the same of one text.",
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: g.completePath,
		RunE: func(cmd *cobra.Command, args []string) error {
			return g.withSubject(args, func(s subject) error {
				if s.isWholeFolder() {
					return printFolderStats(cmd.OutOrStdout(), s, asJSON)
				}
				stats, err := measureRoom(s)
				if err != nil {
					return err
				}
				if asJSON {
					return printJSON(cmd.OutOrStdout(), stats)
				}
				return stats.print(cmd.OutOrStdout())
			})
		},
	}
	g.roomOrFolderFlag(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func measureRoom(s subject) (roomStats, error) {
	doc, err := s.folder.Document(s.path)
	if err != nil {
		return roomStats{}, err
	}
	shape := doc.Stats()
	stats := roomStats{
		Characters: shape.Characters, TextBytes: doc.Size(), Runs: shape.Runs, Sites: shape.Sites,
		MeanDepth: shape.MeanDepth, MaxDepth: shape.MaxDepth,
		FractionLayer: shape.FractionLayer, SequenceLayer: shape.SequenceLayer, PathLayer: shape.PathLayer,
	}
	stats.storeStats, err = measureStore(s)
	if err != nil {
		return stats, err
	}
	for _, piece := range doc.Diff(crdt.Version{}).Split(crdt.MaxSize) {
		data, err := piece.MarshalBinary()
		if err != nil {
			return stats, err
		}
		stats.DocumentBytes += int64(len(data))
	}
	checkpoints, err := s.checkpoints()
	stats.Checkpoints = len(checkpoints)
	return stats, err
}

func (s roomStats) print(out io.Writer) error {
	weights := func(n int) string {
		return fmt.Sprintf("%d weights (%.1f%%)", n, 100*float64(n)/float64(max(1, s.Characters)))
	}
	return printColumns(out, [][]string{
		{"characters", fmt.Sprintf("%d (%d bytes)", s.Characters, s.TextBytes)},
		{"runs", fmt.Sprint(s.Runs)},
		{"sites", fmt.Sprint(s.Sites)},
		{"path depth", fmt.Sprintf("%.2f mean, %d most", s.MeanDepth, s.MaxDepth)},
		{"fraction layer", weights(s.FractionLayer)},
		{"sequence layer", weights(s.SequenceLayer)},
		{"path layer", weights(s.PathLayer)},
		{"encoded document", fmt.Sprint(s.DocumentBytes, " bytes")},
		{"checkpoints", fmt.Sprint(s.Checkpoints)},
		{"history", s.history()},
		{"stored", fmt.Sprint(s.StoredBytes, " bytes")},
	})
}
