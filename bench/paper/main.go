// Command paper repeats the experiments of the ESBT paper: its workloads beside
// Logoot and LSEQ, its tables of base and depth, and a sweep of Dmax.
package main

import (
	"flag"
	"fmt"
	"log"

	"github.com/esbt-edit/esbt-edit/bench/internal/figures"
)

func main() {
	docs := flag.String("docs", "", "rewrite the tables and charts in this `folder`")
	tracesDir := flag.String("traces", "../shared/traces", "the `folder` of *.json.gz traces")
	onlyDmax := flag.Bool("dmax", false, "only sweep Dmax")
	flag.Parse()
	log.SetFlags(0)
	page := figures.Page{Docs: *docs}
	if !*onlyDmax {
		must(publishWorkloads(page, fmt.Sprintf("Measured on %s.", figures.Machine())))
		must(publishDepths(page))
	}
	must(publishDmax(page, *tracesDir))
}

func must(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
