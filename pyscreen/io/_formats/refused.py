"""Formats that are known but not read, each with a way to convert it."""

import re
from typing import NamedTuple

from pyscreen.io._table import Request

__all__ = ["refuse_known"]


class Known(NamedTuple):
    name: str
    remedy: str
    extensions: str = ""
    mark: bytes = rb"(?!)"  # a pattern for its first bytes
    text: bool = False  # otherwise a table of text may have the same extension by chance


def _plink(flag: str) -> str:
    return f"Convert it with plink2 {flag} --make-pgen."


IN_PANDAS = "Read it with pandas.{}, and save it with to_parquet."
IN_R = "Read it in R with {}, and save the matrix with saveRDS."
UNPACK = "Unpack it, and name the file or folder within."
COUNT = "Count the reads of each feature first, as featureCounts does."

ARCHIVES = [  # these are zip files, which would be taken for a packed table
    Known("NumPy's .npz", "Save one array of it with numpy.save, or a sparse matrix with "
          "scipy.io.mmwrite.", ".npz"),
    Known("a QIIME 2 artifact", "Run qiime tools export, and then biom convert --to-tsv.", ".qza"),
    Known("a document", "Save its table as CSV.", ".docx .pptx .odt .numbers"),
]  # fmt: skip
KNOWN = [
    Known("BCF", _plink("--bcf FILE"), ".bcf", rb"BCF[\x02\x04]"),
    Known("Oxford's BGEN", _plink("--bgen FILE ref-first --sample FILE"), ".bgen"),
    Known("Oxford's GEN", _plink("--gen FILE ref-first --sample FILE"), ".gen", text=True),
    Known("Oxford's HAPS", _plink("--haps FILE --sample FILE"), ".haps", text=True),
    Known("PLINK's .ped", _plink("--pedmap PREFIX"), ".ped", text=True),
    Known("PLINK's .tped", _plink("--tfile PREFIX"), ".tped", text=True),
    Known("PLINK's list of variants", "Name the .bed or .pgen file beside it.", ".bim .pvar",
          text=True),
    Known("HapMap's genotypes", "Export it as VCF with TASSEL.", "", rb"rs#\s+alleles\s"),
    Known("GDS", "Convert it in R with SeqArray::seqGDS2VCF.", ".gds", rb"COREARRAY"),
    Known("Loom", "Convert it with anndata.io.read_loom(FILE).write_h5ad(...).", ".loom"),
    Known("GCTX", "Convert it to GCT with gctx2gct of cmapPy.", ".gctx"),
    Known("h5Seurat", "Convert it in R with SeuratDisk::Convert(dest = 'h5ad').", ".h5seurat"),
    Known("MuData", "Save one modality of it with write_h5ad.", ".h5mu"),
    Known("BIOM", "Convert it with biom convert --to-tsv.", ".biom", text=True),
    Known("GEO's SOFT", "Download the series matrix instead, or read it in R with "
          "GEOquery::getGEO and save the table as CSV.", ".soft",
          rb"\^(DATABASE|SERIES|DATASET|PLATFORM) = ", True),
    Known("GenePattern's RES", "Convert it to GCT with GenePattern's ResToGct.", "",
          rb"Description\tAccession\t[^\t\n]*\t\t"),
    Known("Affymetrix's CEL", "Summarize the arrays in R with oligo::rma, and save the "
          "ExpressionSet with saveRDS.", ".cel", rb"\[CEL\]"),
    Known("Illumina's IDAT", IN_R.format("minfi or limma::read.idat"), ".idat", rb"IDAT[\x01\x03]"),
    Known("aligned reads", COUNT, ".bam .cram .sam", rb"BAM\x01|CRAM[\x01-\x04]|@HD\tVN:", True),
    Known("FASTA or FASTQ", COUNT, ".fastq .fq .fasta .fa", text=True),
    Known("flow cytometry's FCS", IN_R.format("flowCore::read.FCS"), ".fcs", rb"FCS\d\.\d    "),
    Known("raw mass spectra", "Export a table of peaks as CSV.", ".mzml .mzxml", text=True),
    Known("an image in NIfTI or DICOM", "Load the images with nibabel, and save a row of voxels "
          "for each sample with numpy.save.", ".nii .dcm"),
    Known("MATLAB's .mat", "Read it with scipy.io.loadmat, and save the matrix with numpy.save.",
          ".mat", rb"MATLAB \d\.\d MAT-file"),
    Known("NetCDF", "Read it with xarray, and save the matrix with numpy.save.", ".nc"),
    Known("Feather", IN_PANDAS.format("read_feather"), ".feather .arrow .ipc", rb"ARROW1\0"),
    Known("ORC", IN_PANDAS.format("read_orc"), ".orc"),
    Known("JSON", IN_PANDAS.format("read_json"), ".json .jsonl .ndjson", rb'\s*\[?\s*\{\s*"', True),
    Known("Weka's ARFF", "Read it with scipy.io.arff.loadarff, and save it as CSV.", ".arff",
          text=True),
    Known("LIBSVM's format", "Read it with sklearn.datasets.load_svmlight_file, and save it with "
          "scipy.io.mmwrite.", ".libsvm .svmlight", text=True),
    Known("a web page or XML", "If a download failed, repeat it; otherwise save its table as CSV.",
          "", rb"(?i)\s*<(!doctype|html|\?xml)"),
    Known("a pickle, which can run code", "If you trust it, load it yourself, and save the table "
          "with to_parquet.", ".pkl .pickle .joblib", rb"\x80[\x02-\x05]"),
    Known("R's qs or fst", IN_R.format("its package"), ".qs .qs2 .fst"),
    Known("an SQLite database", IN_PANDAS.format("read_sql"), ".sqlite .db", rb"SQLite format 3"),
    Known("a catalogue of SAS formats", "Name the .sas7bdat file beside it.", ".sas7bcat"),
    Known("a document", "Save its table as CSV.", ".pdf .doc", rb"%PDF-"),
    Known("a tar archive", UNPACK, ".tar .tgz", rb"(?s).{257}ustar[\0 ]"),
    Known("a 7z or RAR archive", UNPACK, ".7z .rar", rb"7z\xbc\xaf|Rar!\x1a"),
    Known("HDF5", "End its name in .h5 or .h5ad.", "", rb"\x89HDF\r\n"),
    Known("Parquet", "End its name in .parquet.", "", rb"PAR1\x15"),
    Known("R's data", "End its name in .rds or .RData.", "", rb"RDX[23]\n|X\n\0\0\0[\x02\x03]"),
]  # fmt: skip


def refuse_known(path: str, extension: str, start: bytes | None, request: Request) -> None:
    """Before its `start` is read, a file is known only by its extension."""
    binary = start is None or b"\0" in start
    a_table = request.describes_samples or request.header is not None
    named = [
        known for known in (ARCHIVES if start is None else KNOWN)
        if extension in known.extensions.split() and (binary or (known.text and not a_table))
    ]  # fmt: skip
    marked = [known for known in KNOWN if start and re.match(known.mark, start)]
    for known in named + marked:
        raise ValueError(f"{path} is {known.name}, and cannot be read as it is. {known.remedy}")
