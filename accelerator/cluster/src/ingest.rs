//! What a worker makes of its share of an upload: a batch of vertices and one of edges, which are not
//! yet with their owners.

use arrow_ipc::reader::StreamReader;
use outrigger_engine::Result;
use outrigger_graph::Loader;
use outrigger_kernels::Budget;
use outrigger_kernels::cpu::Cpu;
use outrigger_proto::Publish;
use outrigger_tables::{FROM, ID, LABEL, Part as Table, TO, Upload};

use crate::column_batch::{ColumnBatch, KEY, LACKS_META, constant, distinct, longs};
use crate::directory::{expect_unique, shuffle_by_hash};
use crate::error::internal;
use crate::mesh::Mesh;

/// Adds an Arrow stream to a table, or else starts one of that kind and name.
pub fn stage(
    budget: &Budget,
    earlier: std::result::Result<Table, (i32, String)>,
    rows: &[u8],
) -> Result<Table> {
    let mut stream = StreamReader::try_new(rows, None).map_err(internal)?;
    let mut table = earlier.or_else(|(element, name)| {
        Table::new(budget, element.try_into().map_err(internal)?, &name, &stream.schema())
    })?;
    stream.try_for_each(|batch| table.push(&batch.map_err(internal)?)).map(|()| table)
}

/// From a client's tables. With no table of vertices, they are those that the edges name.
pub fn from_tables(
    mesh: &mut Mesh,
    cpu: &Cpu,
    tables: Vec<Table>,
    has_fresh_edge_ids: bool,
) -> Result<[ColumnBatch; 2]> {
    let budget = cpu.budget();
    let mut upload = Upload::default();
    tables.into_iter().for_each(|table| upload.put(table));
    let names_vertices = upload.has_vertices();
    let [vertices, edges] = upload
        .into_columns(budget, &mesh.cancel)?
        .map(|(len, columns)| ColumnBatch { len, columns });
    if !has_fresh_edge_ids {
        let ids = shuffle_by_hash(mesh, budget, ColumnBatch::of(ID, edges.get(ID)?.clone()), ID)?;
        expect_unique(budget, ids.get(ID)?, "edges")?;
    }
    if names_vertices {
        return Ok([vertices, edges]);
    }
    let once_each = |batch: ColumnBatch| {
        let firsts = distinct(cpu, batch.get(ID)?)?;
        batch.take(budget, &firsts)
    };
    let ends = |name| once_each(ColumnBatch::of(ID, edges.get(name)?.clone()));
    let mut vertices =
        once_each(shuffle_by_hash(mesh, budget, ends(FROM)?.concat(budget, &ends(TO)?)?, ID)?)?;
    let labels = constant(budget, "vertex", vertices.len)?;
    vertices.put(LABEL, labels);
    Ok([vertices, edges])
}

/// From a plugin's upload, of which this worker has every row `r` with `r % workers == index`.
/// `is_old` says whether the plugin has protocol 2, which never tells of meta-properties.
pub fn from_plugin(
    mesh: &Mesh,
    budget: &Budget,
    mut loader: Loader,
    publish: &Publish,
    is_old: bool,
) -> Result<[ColumnBatch; 2]> {
    let mut load = |table: &Option<outrigger_proto::Table>, ends: &[(&str, u32)]| {
        let mut table = table.clone().unwrap_or_default();
        let keys = (mesh.index as u64..table.rows.into()).step_by(mesh.workers);
        let keys = longs(budget, keys)?;
        table.rows = keys.keys.len() as u32;
        let vertex_properties = std::mem::take(&mut table.vertex_properties);
        let (loaded, labels) = loader.loose_table(&table)?;
        let mut batch = ColumnBatch { len: table.rows as usize, columns: loaded.columns(ID) };
        batch
            .columns
            .extend([(KEY.into(), Some(keys.into())), (LABEL.into(), Some(labels.into()))]);
        if is_old || vertex_properties.values().any(|details| !details.properties.is_empty()) {
            batch.columns.insert(LACKS_META.into(), None);
        }
        for &(name, column) in ends {
            batch
                .columns
                .insert(name.into(), loader.loose_ends(column, table.rows)?.map(Into::into));
        }
        Ok(batch)
    };
    Ok([
        load(&publish.vertices, &[])?,
        load(&publish.edges, &[(FROM, publish.sources), (TO, publish.targets)])?,
    ])
}
