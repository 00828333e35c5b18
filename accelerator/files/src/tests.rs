use std::io::Write;

use arrow_cast::display::array_value_to_string;
use arrow_schema::DataType;

use super::*;

const CSV: &str = "~id,~label,name,age:int,score\n1,person,\"Zoë, Dr\",30,1.5\n2,b;a,Al,,2\n";
const CLEAN: &str = "~id:LargeUtf8 1 2, ~label:LargeUtf8 person a::b, name:LargeUtf8 Zoë, Dr Al, age:Int32 30 , score:Float64 1.5 2.0";
const LIST: &str = "# a comment\n1 2\n\n2\t3 0.5 # another\n";
const MATRIX: &str =
    "%%MatrixMarket matrix coordinate real skew-symmetric\n% a comment\n3 3 1\n2 1 1.5\n";
const GRAPHML: &str = r#"<?xml version="1.0"?>
<graphml><key id="l" for="node" attr.name="labelV"/><key id="n" for="all" attr.name="n" attr.type="int"><default>7</default></key>
<graph><node id="a"><data key="l">R&amp;D</data></node><edge source="a" target="a"><data key="n">1</data></edge></graph></graphml>"#;
const GRAPHSON: &str = r#"{"id":{"@type":"g:Int32","@value":1},"label":"a","outE":{"e":[{"id":7,"inV":2,"properties":{"w":{"@type":"g:Double","@value":0.5}}}]},"properties":{"name":[{"id":0,"value":"x"}]}}
{"id":2,"label":"b"}"#;

const NEPTUNE: &str = r"~id,day:Date,at:Datetime(single),tags:String(set)[],n:Int(list)[],a\:b:Decimal,u:UUID
1,2020-01-02,2020-01-02T12:00+09:00,x\;y; z;z,1;1,1.5,00000000-0000-0000-0000-0000000000ff
2,9999-12-31,2020-01-02,,2,-0.25,
";
const TYPED_GRAPHSON: &str = r#"{"id":1,"properties":{"at":[{"value":{"@type":"g:Date","@value":1500}}],"m":[{"value":{"@type":"gx:BigDecimal","@value":0.10000000000000000001}}],"k":[{"value":1.5},{"value":9007199254740993}]}}
{"id":2,"properties":{"k":[{"value":{"@type":"gx:ZonedDateTime","@value":"2020-01-02T01:00+01:00[Europe/Paris]"}}]}}"#;

fn shown(bytes: impl Into<Vec<u8>>, kind: Kind, options: &Options) -> String {
    let tables = match parse(bytes.into(), kind, kind == Kind::Vertices, options, &|_| {}) {
        Ok(tables) => tables,
        Err(cause) => return cause,
    };
    let column = |table: &Table, at: usize| {
        let field = table.schema.field(at);
        let cells = table.batches.iter().flat_map(|batch| {
            (0..batch.num_rows()).map(|row| array_value_to_string(batch.column(at), row).unwrap())
        });
        format!(
            "{}:{} {}",
            field.name(),
            type_name(field.data_type()),
            Vec::from_iter(cells).join(" ")
        )
    };
    let columns = |table: &Table| {
        Vec::from_iter(
            (0..table.schema.fields().len())
                .map(|at| column(table, at))
                .filter(|text| !text.starts_with("~line")),
        )
        .join(", ")
    };
    Vec::from_iter(tables.iter().map(columns)).join(" | ")
}

fn type_name(data_type: &DataType) -> String {
    match data_type {
        DataType::LargeList(item) => format!("[{}]", type_name(item.data_type())),
        DataType::Union(..) => "Union".into(),
        other => other.to_string(),
    }
}

#[test]
fn neptunes_dates_and_arrays_are_read() {
    let expected = [
        "~id:LargeUtf8 1 2",
        "day:Date32 2020-01-02 9999-12-31",
        "at:Timestamp(µs, \"+00:00\") 2020-01-02T03:00:00Z 2020-01-02T00:00:00Z",
        "tags:[LargeUtf8] [x;y, z] []",
        "n:[Int32] [1, 1] [2]",
        "a:b:Decimal256(76, 2) 1.50 -0.25",
        "u:FixedSizeBinary(16) 000000000000000000000000000000ff ",
    ];
    assert_eq!(shown(NEPTUNE, Kind::Vertices, &Options::default()), expected.join(", "));
}

#[test]
fn a_date_column_in_another_notation_stays_strings_with_a_warning() {
    let file = b"~id,at:date\n1,01/02/2020\n".to_vec();
    let tables = parse(file, Kind::Vertices, true, &Options::default(), &|_| {}).unwrap();
    assert_eq!(tables[0].schema.field(1).data_type(), &DataType::LargeUtf8);
    assert_eq!(tables[0].warnings, ["\"at\" has no ISO 8601 dates, so it stays strings"]);
}

#[test]
fn each_value_of_graphson_and_graphml_keeps_its_type() {
    let expected = [
        "~id:Int64 1 2",
        "at:Timestamp(ms, \"+00:00\") 1970-01-01T00:00:01.500Z ",
        "m:Decimal256(76, 20) 0.10000000000000000001 ",
        "k:[Union] [{0=1.5}, {1=9007199254740993}] [{2=2020-01-02T00:00:00Z}] | ",
    ];
    assert_eq!(shown(TYPED_GRAPHSON, Kind::Edges, &Options::default()), expected.join(", "));
    let twice = r#"<graphml><key id="d" attr.type="date"/>
        <node id="a"><data key="d">2020-01-02</data><data key="d">2021-03-04</data></node></graphml>"#;
    let read = shown(twice, Kind::Edges, &Options::default());
    assert!(read.contains("d:[Date32] [2020-01-02, 2021-03-04]"), "{read}");
}

#[test]
fn csv_as_people_save_it_reads_as_the_clean_file() {
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(CSV.as_bytes()).unwrap();
    let semicolons = CSV.replace("b;a", "\"b;a\"").replace(',', ";").replace("ë;", "ë,");
    let variants: [Vec<u8>; 11] = [
        CSV.into(),
        format!("\u{feff}{CSV}").into(),
        format!("\u{feff}{CSV}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        CSV.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        CSV.replace('\n', "\r\n\r\n,,,,\r\n").into(),
        CSV.replace('\n', "\r").into(),
        CSV.replace("~id,~label", " ~ID , ~Label").replace(":int", ":Int").into(),
        format!("People, as of May\n\n{}", CSV.replace("Al,,", "Al,N/A,")).into(),
        format!("sep=;\n{semicolons}").into(),
        CSV.replace('\n', ",\n").into(),
        packed.finish().unwrap(),
    ];
    for bytes in variants {
        assert_eq!(
            shown(bytes.clone(), Kind::Vertices, &Options::default()),
            CLEAN,
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
    let latin = encoding_rs::WINDOWS_1252.encode(&semicolons.replace("1.5", "1,5")).0.into_owned();
    assert_eq!(
        shown(
            latin,
            Kind::Vertices,
            &Options { encoding: Some("latin1".into()), decimal_comma: true, ..Options::default() }
        ),
        CLEAN
    );
}

#[test]
fn each_format_is_told_from_its_content() {
    for (text, expected) in [
        (LIST, "~from:Int64 1 2, ~to:Int64 2 3, weight:Float64  0.5"),
        ("Source,Target,zip\n007,b,01\n", "~from:LargeUtf8 007, ~to:LargeUtf8 b, zip:LargeUtf8 01"),
        (MATRIX, "~id:Int64 1 2 3 | ~from:Int64 2 1, ~to:Int64 1 2, weight:Float64 1.5 -1.5"),
        (
            GRAPHML,
            "~id:LargeUtf8 a, ~label:LargeUtf8 R&D, n:Int32 7 | ~from:LargeUtf8 a, ~to:LargeUtf8 a, n:Int32 1",
        ),
        (
            GRAPHSON,
            "~id:Int64 1 2, ~label:LargeUtf8 a b, name:LargeUtf8 x  | ~id:Int64 7, ~label:LargeUtf8 e, ~from:Int32 1, ~to:Int64 2, w:Float64 0.5",
        ),
    ] {
        assert_eq!(shown(text, Kind::Edges, &Options::default()), expected);
    }
}

#[test]
fn a_refusal_names_the_line_and_the_cause() {
    for (bytes, kind, expected) in [
        (
            &b"~id,n:int\n1,2\n\n2,x\n"[..],
            Kind::Vertices,
            "line 4: \"x\" in the column \"n\" is not of the type int",
        ),
        (
            b"~id;n\n1;1,5\n",
            Kind::Vertices,
            "line 2: \"1,5\" in the column \"n\" may be a number or a string; pass --decimal-comma",
        ),
        (
            b"~id,n\n1,a\n2,Zo\xeb\n",
            Kind::Vertices,
            "line 3: it is not valid UTF-8; name its encoding",
        ),
        (b"~id,n\n1,2,3\n", Kind::Vertices, "line 2: it has 3 fields, and the header has 2"),
        (b"~id,n\n1,\"a\n2,b\n", Kind::Vertices, "line 2: a quote is not closed"),
        (b"~id,n:list\n", Kind::Vertices, "line 1: \"list\" is not a type"),
        (
            b"key,n\n1,2\n",
            Kind::Vertices,
            "line 1: it has no column ~id, but \"key\", \"n\"; name one with --id-column",
        ),
        (b"a b\n1 2\n", Kind::Edges, "line 1: it has no column ~from"),
        (b"1 2\n3\n", Kind::Edges, "line 2: \"3\" is not two ids"),
        (
            b"%%MatrixMarket matrix coordinate pattern general\n2 2 2\n1 2\n",
            Kind::Edges,
            "line 2: it promises 2 entries, and 1 follow",
        ),
        (b"<graphml>\n<graph>\n<node id='1'/>", Kind::Edges, "line 3: it ends before </graphml>"),
        (
            b"{\"id\":1}\n{\"id\":2,\"properties\":{\"k\":[{\"value\":[1,2]}]}}",
            Kind::Edges,
            "line 2: one value of \"k\" is a list or a map",
        ),
        (
            b"~id,at:Date\n1,\n2,2021-02-28\n3,2021-02-29\n",
            Kind::Vertices,
            "line 4: \"2021-02-29\" in the column \"at\" is not an ISO 8601 date",
        ),
        (
            b"~id,at:Date\n1,2021-02-28T00:00:00.000000001\n2,9999-01-01\n",
            Kind::Vertices,
            "line 3: \"9999-01-01\" in the column \"at\" is outside the years",
        ),
        (b"~id,n:int[]\n1,1;2\n2,3;x\n", Kind::Vertices, "line 3: \"x\" in the column \"n\""),
        (b"~id,n:int(single)[]\n", Kind::Vertices, "line 1: \"int(single)[]\" is both single"),
        (b"~id,n:int(bag)\n", Kind::Vertices, "line 1: \"bag\" is not a cardinality"),
        (b"~id:int[]\n1;2\n", Kind::Vertices, "line 2: one element has several values of"),
    ] {
        let actual = shown(bytes, kind, &Options::default());
        assert!(actual.starts_with(expected), "{actual}");
    }
}

/// `FUZZ_ROUNDS` lengthens it.
#[test]
fn no_file_panics() {
    let samples = [CSV, LIST, MATRIX, GRAPHML, GRAPHSON, NEPTUNE, TYPED_GRAPHSON];
    let mut random = fastrand::Rng::with_seed(1);
    let mut accepted = 0;
    for _ in 0..std::env::var("FUZZ_ROUNDS").map_or(10_000, |rounds| rounds.parse().unwrap()) {
        let mut bytes = Vec::from(random.choice(samples).unwrap());
        for _ in 0..random.usize(1..4) {
            let at = random.usize(..=bytes.len());
            let other = random.choice(samples).unwrap().as_bytes();
            let from = random.usize(..other.len());
            let piece = if random.u8(..8) == 0 {
                &[random.u8(..)][..]
            } else {
                &other[from..other.len().min(from + random.usize(..12))]
            };
            bytes.splice(at..bytes.len().min(at + random.usize(..6)), piece.to_vec());
        }
        let kind = if random.bool() { Kind::Vertices } else { Kind::Edges };
        accepted +=
            usize::from(parse(bytes, kind, random.bool(), &Options::default(), &|_| {}).is_ok());
    }
    assert!(accepted > 500, "{accepted}");
}
