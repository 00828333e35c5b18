package dev.outrigger.internal.host;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.lang.reflect.Field;

/**
 * Reaches the fields of a host that are not public. A field that is missing is a {@link
 * LinkageError}, which leaves the host to answer everything.
 */
public final class Fields {
  private Fields() {}

  public static VarHandle handle(Class<?> owner, String name) {
    try {
      return MethodHandles.privateLookupIn(owner, MethodHandles.lookup())
          .unreflectVarHandle(owner.getDeclaredField(name));
    } catch (ReflectiveOperationException cause) {
      throw missing(cause);
    }
  }

  /** A field that the object's own class declares. */
  public static Object read(Object target, String name) {
    return handle(target.getClass(), name).get(target);
  }

  /** A class that is not public, in the package of one that is. */
  public static Class<?> sibling(Class<?> known, String simpleName) {
    try {
      return Class.forName(known.getPackageName() + "." + simpleName, true, known.getClassLoader());
    } catch (ClassNotFoundException cause) {
      throw missing(cause);
    }
  }

  /** A method with no parameters. */
  public static MethodHandle method(Class<?> owner, String name) {
    try {
      return MethodHandles.privateLookupIn(owner, MethodHandles.lookup())
          .unreflect(owner.getDeclaredMethod(name));
    } catch (ReflectiveOperationException cause) {
      throw missing(cause);
    }
  }

  /** Sets a field that the object's own class declares, even a final one. */
  public static void overwrite(Object target, String name, Object value) {
    set(writable(target.getClass(), name), target, value);
    VarHandle.fullFence();
  }

  /** For {@link #get} and {@link #set}. Unlike a handle, it can set a final field. */
  public static Field writable(Class<?> owner, String name) {
    try {
      Field field = owner.getDeclaredField(name);
      field.setAccessible(true);
      return field;
    } catch (ReflectiveOperationException cause) {
      throw missing(cause);
    }
  }

  public static Object get(Field field, Object target) {
    try {
      return field.get(target);
    } catch (IllegalAccessException cause) {
      throw missing(cause);
    }
  }

  public static void set(Field field, Object target, Object value) {
    try {
      field.set(target, value);
    } catch (IllegalAccessException cause) {
      throw missing(cause);
    }
  }

  public static LinkageError missing(ReflectiveOperationException cause) {
    return new LinkageError("this version of the database is not supported: " + cause, cause);
  }
}
